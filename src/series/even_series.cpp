#include "tropogrid/series/even_series.hpp"

#include <algorithm>
#include <utility>

namespace tropogrid {

Averager::Averager(Time first, Duration interval)
    : interval_(interval),
      series_{.origin = make_time(date_of(first + epoch_tolerance).year, 1, 1),
              .interval_days = static_cast<double>(interval) / day} {}

void Averager::add(std::span<const Observation> observations) {
  const Duration early = std::min(epoch_tolerance, interval_ / 4);  // epochs in GPS time fall just before a boundary
  for (const Observation& row : observations) {
    const Time start = floor_time(row.time + early, interval_);
    if (std::exchange(open_start_, start) != start) close_interval();
    open_.emplace_back(static_cast<double>(row.time - series_.origin) / day, row.value);
  }
}

void Averager::close_interval() {
  if (open_.empty()) return;
  const auto count = static_cast<double>(open_.size());
  double mean_days = 0, mean_value = 0;
  for (const auto& [days, value] : open_) {
    mean_days += days / count;
    mean_value += value / count;
  }
  for (const auto& [days, value] : open_) squares_ += square(days - mean_days);
  series_.days.push_back(mean_days);
  series_.values.push_back(mean_value);
  count_ += count;
  open_.clear();
}

EvenSeries Averager::finish() {
  close_interval();
  series_.spread_days = std::sqrt(squares_ / count_);
  return std::move(series_);
}

EvenSeries averaged(std::span<const Observation> observations, Duration interval) {
  Averager averager(observations.front().time, interval);
  averager.add(observations);
  return averager.finish();
}

}  // namespace tropogrid
