#include "tropogrid/series/harmonic_analysis.hpp"

#include <map>

#include "tropogrid/core/errors.hpp"
#include "tropogrid/core/grid.hpp"
#include "tropogrid/core/memory.hpp"

namespace tropogrid {
namespace {

/// What a first pass over a series tells.
struct Outline {
  Time first = no_time, last = no_time;
  std::size_t count = 0;
  std::map<Duration, std::size_t> gaps;  // how often each comes, to 10 s
  std::size_t gap_count = 0;

  void add(std::span<const Observation> part) {
    for (const Observation& row : part) {
      if (count++ == 0) first = last = row.time;
      if (row.time > last) {
        ++gaps[round_time(row.time - last, 10)];
        ++gap_count;
      }
      last = row.time;
    }
  }

  [[nodiscard]] Duration ranked_gap(std::size_t rank) const {
    for (const auto& [gap, times] : gaps) {
      if (rank < times) return gap;
      rank -= times;
    }
    return 0;
  }

  /// The median gap, but long series are averaged: to an hour or more, and to no more than 200,000 intervals.
  [[nodiscard]] Duration interval() const {
    constexpr std::size_t few = 5000;
    constexpr Duration most_intervals = 200000;
    const Duration own = (ranked_gap((gap_count - 1) / 2) + ranked_gap(gap_count / 2)) / 2;
    const Duration coarse = hour * (1 + (last - first) / (most_intervals * hour));
    return count <= few && own * most_intervals > last - first ? own : std::max(own, coarse);
  }
};

/// Without its cycles, in at most a few thousand means. A cycle of over a quarter of the span may be a step's echo.
EvenSeries for_steps(const EvenSeries& series, const HarmonicModel& model) {
  constexpr double most_means = 4000;
  std::vector<Observation> rest;
  rest.reserve(series.days.size());
  for (std::size_t i = 0; i < series.days.size(); ++i)
    rest.push_back({series.time_of(series.days[i]),
                    {},
                    series.values[i] -
                        model.cycles_at(series.days[i],
                                        std::max(series.span_days() / 4, std::min(series.span_days() / 2, 400.0)))});
  const Duration unit = series.span_days() > 200 ? day : std::llround(series.interval_days * day);
  return averaged(
      rest, unit * static_cast<Duration>(std::ceil(series.span_days() * day / static_cast<double>(unit) / most_means)));
}

HarmonicAnalysis analyse(const EvenSeries& series, const HarmonicRules& rules) {
  HarmonicModel model(series, rules.periods_days);
  HarmonicAnalysis result;
  while (result.periods_found < rules.max_periods &&
         model.add_next(rules.significance, static_cast<double>(rules.shortest) / day))
    ++result.periods_found;

  const Trend trend = model.trend();
  for (const Harmonic& harmonic : model.harmonics()) result.harmonics.push_back({harmonic, series.origin, trend});
  result.trend = {trend, series.time_of(series.days.front()), series.time_of(series.days.back()),
                  static_cast<double>(series.days.size())};
  if (rules.with_spectrum) result.spectrum = model.spectrum();
  if (rules.with_steps)
    result.steps = find_steps(for_steps(series, model), rules.steps_beside_trend, rules.significance);
  return result;
}

}  // namespace

std::optional<HarmonicAnalysis> analyse_series(const std::string& station, const SeriesParts& parts,
                                               const HarmonicRules& rules) {
  Outline outline;
  parts([&](std::span<const Observation> part) { outline.add(part); });
  const Duration interval = rules.every > 0 ? rules.every : outline.interval();
  if (outline.count < HarmonicModel::fewest_values || interval == 0) return std::nullopt;
  Averager averager(outline.first, interval);
  parts([&](std::span<const Observation> part) { averager.add(part); });
  const EvenSeries series = averager.finish();
  if (series.days.size() < HarmonicModel::fewest_values) return std::nullopt;
  require_memory(400 * series.span_days() / series.interval_days, "the spectrum of " + station + " at this --every");
  try {
    return analyse(series, rules);
  } catch (const std::domain_error&) {
    throw Error("the epochs of {} cannot tell the --periods from each other, or from the mean", station);
  }
}

}  // namespace tropogrid
