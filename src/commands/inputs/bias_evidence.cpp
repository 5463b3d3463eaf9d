#include "tropogrid/commands/inputs/bias_evidence.hpp"

#include <fmt/format.h>

#include <map>
#include <numeric>
#include <ranges>

#include "tropogrid/commands/inputs/adjust_state.hpp"
#include "tropogrid/commands/inputs/snapshot_store.hpp"
#include "tropogrid/commands/inputs/source.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/io/tables/table_reader.hpp"
#include "tropogrid/parallel/work.hpp"

namespace tropogrid {
namespace {

/// The archive as one side of a comparison.
class ArchiveSeries : public SeriesSource {
 public:
  ArchiveSeries(const WaterArchive& archive, Variable variable)
      : archive_(archive), column_(variable == Variable::zwd ? WaterRecord::zwd : WaterRecord::pw) {}

  [[nodiscard]] const GriddedSource* grid() const override { return nullptr; }
  [[nodiscard]] const std::vector<StationGroup>& stations() const override { return archive_.stations(); }
  [[nodiscard]] const std::vector<Block>& blocks() const override { return archive_.blocks(); }
  [[nodiscard]] std::vector<Observation> load(const Block& block) const override {
    std::vector<Observation> series;
    for (const WaterRecord& record : archive_.load_usable(block))
      series.push_back({record.time, record.position, record.values[column_]});
    return series;
  }

 private:
  const WaterArchive& archive_;
  std::size_t column_;
};

/// The pairs of one station on one day.
struct DailyPairs {
  std::size_t station;
  Time day;
  ReferenceErrors errors;
  double sum_mm = 0;
  double count = 0;
};

ReferenceErrors errors_of(const Match& match, bool of_grid) {
  return of_grid ? ReferenceErrors::of_field(match.position)
                 : ReferenceErrors::of_station(match.partner.view(), known_or(match.distance_km, 0),
                                               known_or(match.rise_m, 0));
}

}  // namespace

BiasEvidence::BiasEvidence(Job& job, const WaterArchive& archive, const EvidenceInputs& inputs)
    : positions_(archive.positions()),
      indices_(positions_.size()),
      scatters_(positions_.size()),
      references_(positions_.size()) {
  std::iota(indices_.begin(), indices_.end(), 0);
  average_days(job, archive, !inputs.state.empty());
  first_day_ = days_.front().time;
  for (const std::string& path : inputs.references) add_reference(job, archive, path, inputs);
  weights_ = {};
  if (!inputs.state.empty()) pool_with_state(job, archive, inputs.state);
  changes_.resize(positions_.size());
  read_changes(job, archive, inputs.changes);
}

void BiasEvidence::pool_with_state(Job& job, const WaterArchive& archive, const std::string& folder) {
  NetworkDays named = std::move(named_days_);
  std::map<std::string, std::size_t> numbers;
  for (std::size_t series = 0; series < positions_.size(); ++series) {
    const std::string& name = archive.stations()[series].name;
    numbers[name];
    for (std::size_t i = 0; i < differences_.size(); ++i) {
      if (!known(differences_[i][series])) continue;
      StationDay& station = named[days_[i].time].try_emplace(name, StationDay{positions_[series]}).first->second;
      std::tie(station.difference_mm, station.reference) = std::pair(differences_[i][series], references_[series]);
    }
  }
  exchange_days(job, folder, named);
  for (const auto& [start, stations] : named) {
    for (const auto& [name, station] : stations) numbers[name];
  }
  for (std::size_t next = 0; auto& [name, number] : numbers) number = next++;

  const std::vector<float> none(numbers.size(), missing);
  const std::vector<Position> own = std::exchange(positions_, std::vector<Position>(numbers.size()));
  scatters_.assign(numbers.size(), {});
  references_.assign(numbers.size(), {});
  days_.clear();
  for (Time start = named.begin()->first; start <= named.rbegin()->first; start += day) days_.push_back({start, none});
  differences_.assign(differences_.empty() ? 0 : days_.size(), none);
  for (const auto& [start, stations] : named) {
    const auto index = static_cast<std::size_t>((start - days_.front().time) / day);
    for (const auto& [name, station] : stations) {
      const std::size_t number = numbers[name];
      positions_[number] = station.position;
      days_[index].pw_mm[number] = station.mean_mm;
      scatters_[number].add(station.mean_mm, station.scatter_mm2, station.expected_mm2);
      if (!known(station.difference_mm)) continue;
      differences_.resize(days_.size(), none);
      differences_[index][number] = station.difference_mm;
      references_[number] = station.reference;
    }
  }
  for (std::size_t series = 0; series < own.size(); ++series)
    positions_[indices_[series] = numbers[archive.stations()[series].name]] = own[series];
}

// A day's means rest on that day and on fixed scales alone, so they serve a causal estimate too.
void BiasEvidence::average_days(Job& job, const WaterArchive& archive, bool names_days) {
  constexpr std::size_t days_at_once = 256;
  const std::vector<Time> times = archive.busy_hours(job, 3 * hour);
  job.require_usable(!times.empty(), "precipitable water: all rows are flagged");
  std::vector<Time> starts;
  for (Time start = floor_time(times.front(), day); start <= times.back(); start += day) starts.push_back(start);
  const SnapshotStore store(job, archive, times, batches_from(times, starts), hour);
  const WaterNetwork network(archive.positions());
  Progress progress(job, "averaging days", static_cast<double>(starts.size()));
  for (const IndexRange& part : IndexRange{0, starts.size()}.cut(days_at_once * job.ranks.size())) {
    for (PeriodMean& mean : compute_everywhere(job.ranks, part.size(), [&](std::size_t i) {
           return mean_over(network, store.load(part.first + i), starts[part.first + i]);
         })) {
      if (names_days) named_days_[mean.mean.time];
      for (std::size_t i = 0; i < scatters_.size(); ++i) {
        const StationDay station{positions_[i], mean.counts[i], mean.mean.pw_mm[i], mean.scatter_mm2[i],
                                 mean.expected_mm2[i]};
        scatters_[i].add(station.mean_mm, station.scatter_mm2, station.expected_mm2);
        if (names_days && known(station.mean_mm)) named_days_[mean.mean.time][archive.stations()[i].name] = station;
      }
      days_.push_back({mean.mean.time, std::move(mean.mean.pw_mm)});
    }
    progress.advance(static_cast<double>(part.size()));
  }
}

void BiasEvidence::add_reference(Job& job, const WaterArchive& archive, const std::string& path,
                                 const EvidenceInputs& inputs) {
  PairingRules rules = inputs.pairing;
  rules.variable = Variable::zwd;
  std::optional<Source> reference(std::in_place, job, std::vector{path}, inputs.stations, rules.variable, nullptr,
                                  false);
  if (reference->empty()) reference.emplace(job, std::vector{path}, inputs.stations, rules.variable = Variable::pw);
  const ArchiveSeries own(archive, rules.variable);
  const std::array<const SeriesSource*, 2> sources{&own, &*reference};
  const Matcher matcher(sources, rules, job.options.period);
  const double to_delay = rules.variable == Variable::pw ? 1 / water_per_delay : 1;
  const auto batches = compute_everywhere(job.ranks, matcher.batch_count(), [&](std::size_t batch) {
    std::map<std::pair<std::size_t, Time>, DailyPairs> by_day;
    matcher.match(batch, [&](const StationGroup& station, const Match& match) {
      const std::pair key(static_cast<std::size_t>(&station - archive.stations().data()),
                          floor_time(match.time + epoch_tolerance, day));
      DailyPairs& pairs =
          by_day.try_emplace(key, DailyPairs{key.first, key.second, errors_of(match, reference->grid() != nullptr)})
              .first->second;
      pairs.sum_mm += to_delay * (match.values[0] - match.values[1]);
      ++pairs.count;
    });
    std::vector<DailyPairs> all;
    std::ranges::copy(by_day | std::views::values, std::back_inserter(all));
    return all;
  });

  differences_.resize(days_.size(), std::vector<float>(references_.size(), missing));
  weights_.resize(days_.size(), std::vector<float>(references_.size()));
  std::vector<bool> is_met(references_.size());
  double count = 0;
  for (const DailyPairs& pairs : batches | std::views::join) {
    if (pairs.day < days_.front().time || pairs.day > days_.back().time) continue;
    const auto index = static_cast<std::size_t>((pairs.day - days_.front().time) / day);
    float &mean_mm = differences_[index][pairs.station], &weight = weights_[index][pairs.station];
    const double added = 1 / square(pairs.errors.daily_mm);
    weight += static_cast<float>(added);
    mean_mm = static_cast<float>(std::lerp(known_or(mean_mm, 0), pairs.sum_mm / pairs.count, added / weight));
    if (!is_met[pairs.station] && !(references_[pairs.station].daily_mm <= pairs.errors.daily_mm))
      references_[pairs.station] = pairs.errors;
    is_met[pairs.station] = true;
    count += pairs.count;
  }
  job.count_once({.used = {{"pairs with a reference", std::llround(count)}}});
  if (count == 0)
    job.last_words.push_back(
        fmt::format("--reference gave nothing: {} never comes within {:g} km and {} of a station's values", path,
                    rules.max_km, format_duration(rules.max_gap)));
}

void BiasEvidence::read_changes(Job& job, const WaterArchive& archive, const std::vector<std::string>& paths) {
  Collected<std::pair<std::string, Time>> found;
  Receiver receiver;
  receiver.first_refusal = [&](Document& document) {
    TableReader* table = document.table();
    if (table == nullptr || !table->has({"station", "time"}))
      throw Error("{}: changes must be a table of station and time", document.name());
    RowContext row(*table);
    table->for_each_row([&] { found.add(document, {std::string(row.station()), row.required_time()}); });
    ++document.tally().files["table of changes"];
    return true;
  };
  StationList names;
  for (const StationGroup& station : archive.stations()) names.add(station.name, station.position);
  for (const auto& [source, change] : found.gather(job.ranks, read_inputs(job, paths, receiver))) {
    const auto& [name, time] = change;
    const std::vector<std::string> matches = names.all_matches(name);
    for (const std::string& match : matches)
      changes_[indices_[std::ranges::find(archive.stations(), match, &StationGroup::name) - archive.stations().begin()]]
          .push_back(time);
    if (matches.empty() && lower_case(name) == "all") {
      network_changes_.push_back(time);
    } else if (matches.empty()) {
      job.ledger.note(fmt::format("--changes names {}, which has no data", quoted(name)));
    }
  }
}

}  // namespace tropogrid
