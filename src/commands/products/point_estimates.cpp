#include "tropogrid/commands/products/point_estimates.hpp"

#include <algorithm>
#include <mutex>
#include <ranges>
#include <tuple>

#include "tropogrid/climatology/weather_changes.hpp"
#include "tropogrid/core/names.hpp"
#include "tropogrid/parallel/work.hpp"

namespace tropogrid {
namespace {

constexpr std::int64_t unwanted = -1;

bool lacks_mean_temperature(const TmQuery& query) {
  return query.position.located() && known(query.weather.air.temperature_k) && !known(query.weather.mean_ts_k);
}

}  // namespace

PointEstimates::PointEstimates(Job& job, const PointTable& table, const TmModel& model, bool causal)
    : table_(table), model_(model) {
  if (model.needs_mean_temperature()) find_mean_temperatures(job);
  const auto station = std::ranges::find(table.names(), "station");
  if (model.fields() == nullptr && (!model.uses_series() || station == table.names().end())) return;
  answers_.emplace(job.ranks, job.scratch_path(), 1);
  if (model.fields() != nullptr) {
    answer_by_time(job);
  } else {
    answer_by_series(job, station - table.names().begin(), causal);
  }
  answers_->seal({});
}

void PointEstimates::find_mean_temperatures(Job& job) {
  using Sums = std::map<Place, TemperatureSum>;
  const auto add = [](Sums& total, const Sums& part) {
    for (const auto& [place, sum] : part) {
      total[place].microkelvin += sum.microkelvin;
      total[place].count += sum.count;
    }
  };
  Sums own;
  std::mutex mutex;
  for_each_when_free(job.ranks, table_.blocks(), [&](std::size_t block) {
    const PointBlock points = table_.load(block);
    Sums sums;
    for (std::size_t row = 0; row < points.size(); ++row) {
      const TmQuery query = points.query(row);
      if (!lacks_mean_temperature(query)) continue;
      TemperatureSum& sum = sums[{query.position.latitude, query.position.longitude}];
      sum.microkelvin += std::llround(1e6 * query.weather.air.temperature_k);
      ++sum.count;
    }
    const std::scoped_lock lock(mutex);
    add(own, sums);
  });
  for (const Sums& part : job.ranks.all_gather(own)) add(temperatures_, part);
  if (!temperatures_.empty())
    job.ledger.note(
        "this model needs each place's mean Ts; without a column ts_mean_k, the mean of the place's rows was used");
}

TmQuery PointEstimates::with_mean_temperature(TmQuery query) const {
  if (temperatures_.empty() || !lacks_mean_temperature(query)) return query;
  const auto found = temperatures_.find({query.position.latitude, query.position.longitude});
  if (found != temperatures_.end())
    query.weather.mean_ts_k =
        static_cast<double>(found->second.microkelvin) / 1e6 / static_cast<double>(found->second.count);
  return query;
}

template <class Group>
void PointEstimates::regroup(Job& job, Spool<Question>& questions, const Group& group) const {
  for_each_when_free(job.ranks, table_.blocks(), [&](std::size_t block) {
    const PointBlock points = table_.load_all_rows(block);
    std::int64_t wanted = 0;
    for (std::size_t row = 0; row < points.size(); ++row) {
      const TmQuery query = with_mean_temperature(points.query(row));
      const Weather& weather = query.weather;
      Question question{.block = static_cast<std::int64_t>(block),
                        .row = is_wanted(weather.time, job.options.period) ? wanted++ : unwanted,
                        .position = query.position,
                        .time = weather.time,
                        .air = weather.air,
                        .zwd_mm = weather.zwd_mm,
                        .mean_ts_k = weather.mean_ts_k};
      if (!query.flags.ok() || weather.time == no_time) continue;
      if (const std::string key = group(question, points, row); !key.empty())
        questions.add(block, key, question.time, question);
    }
  });
  questions.seal({});
}

// Rows that share a station and a height inform each other, also from outside the period.
void PointEstimates::answer_by_series(Job& job, std::size_t station_column, bool causal) {
  constexpr std::uint64_t most_keys = 251;  // stations share them, however many there are
  Spool<Question> questions(job.ranks, job.scratch_path(), 32 * day, 2 * day);
  regroup(job, questions, [&](Question& question, const PointBlock& points, std::size_t row) {
    const std::string& name = points.texts[station_column][row];
    if (name.empty() || !question.position.complete()) return std::string();
    question.station = std::hash<std::string>()(folded(name));
    question.storey = std::lround(question.position.height_m / 100);
    return std::to_string(question.station % most_keys);
  });
  for_each_when_free(job.ranks, questions.keys().size(), [&](std::size_t index) {
    const SeriesKey& key = questions.keys()[index];
    std::vector<Question> all = questions.load(key);
    const auto series_of = [](const Question& question) { return std::pair(question.station, question.storey); };
    const auto order = [&](const Question& question) { return std::pair(series_of(question), question.time); };
    if (!std::ranges::is_sorted(all, {}, order)) std::ranges::stable_sort(all, {}, order);
    TmEvaluator evaluate(model_);
    for (auto first = all.begin(); first != all.end();) {
      const std::span series(first, std::ranges::upper_bound(first, all.end(), series_of(*first), {}, series_of));
      std::vector<TmQuery> queries(series.size());
      std::ranges::transform(series, queries.begin(), &Question::query);
      std::vector<Weather*> weather(series.size());
      std::ranges::transform(queries, weather.begin(), [](TmQuery& query) { return &query.weather; });
      add_weather_changes(weather, causal);
      for (std::size_t i = 0; i < series.size(); ++i) {
        if (series[i].row != unwanted && questions.stretch_of(series[i].time) == key.stretch)
          answers_->add(index, "", series[i].block, {series[i].row, evaluate(queries[i])});
      }
      first += std::ssize(series);
    }
  });
}

// Each rank takes a stretch of time in order, so that a weather model's files are read once.
void PointEstimates::answer_by_time(Job& job) {
  constexpr std::size_t rows_at_once = 200000;
  Spool<Question> questions(job.ranks, job.scratch_path(), hour);
  regroup(job, questions, [](const Question& question, const PointBlock&, std::size_t) {
    return std::string(question.row == unwanted ? "" : "all");
  });
  const IndexRange own = job.ranks.share_of(questions.keys().size());
  job.ranks.together([&] {
    TmEvaluator evaluate(model_);
    for (const SeriesKey& key : std::span(questions.keys()).subspan(own.first, own.size())) {
      const std::size_t parts = questions.count(key) / rows_at_once + 1;
      for (std::size_t part = 0; part < parts; ++part) {
        std::vector<Question> some = questions.load(key, {part, parts});
        std::ranges::stable_sort(some, {}, &Question::time);
        for (const Question& question : some)
          answers_->add(0, "", question.block, {question.row, evaluate(question.query())});
      }
    }
  });
}

std::vector<TmEstimate> PointEstimates::of(std::size_t block, const PointBlock& points) const {
  std::vector<TmEstimate> estimates(points.size());
  std::vector<bool> is_answered(points.size());
  if (answers_) {
    for (const Answer& answer : answers_->load({"", static_cast<std::int64_t>(block)})) {
      estimates[answer.row] = answer.estimate;
      is_answered[answer.row] = true;
    }
  }
  TmEvaluator evaluate(model_);
  for (std::size_t row = 0; row < points.size(); ++row) {
    if (!is_answered[row]) estimates[row] = evaluate(with_mean_temperature(points.query(row)));
  }
  return estimates;
}

}  // namespace tropogrid
