#pragma once

#include <span>
#include <vector>

#include "tropogrid/core/gnss.hpp"

namespace tropogrid {

/// A series averaged over equal intervals. Empty intervals are left out.
struct EvenSeries {
  Time origin = no_time;  // the start of its first year
  double interval_days = 0;
  double spread_days = 0;      // the usual standard deviation of the times within an interval
  std::vector<double> days{};  // since the origin: the mean of each interval's epochs
  std::vector<double> values{};

  [[nodiscard]] double span_days() const { return days.back() - days.front(); }
  [[nodiscard]] double middle() const { return (days.back() + days.front()) / 2; }
  [[nodiscard]] Time time_of(double days_since) const { return origin + std::llround(days_since * day); }
};

/// Builds such a series from observations that come in order of time.
class Averager {
 public:
  Averager(Time first, Duration interval);

  void add(std::span<const Observation> observations);
  [[nodiscard]] EvenSeries finish();

 private:
  void close_interval();

  Duration interval_;
  EvenSeries series_;
  Time open_start_ = no_time;
  std::vector<std::pair<double, double>> open_;  // days and value
  double squares_ = 0;
  double count_ = 0;
};

/// The observations must be in order of time, and not empty.
EvenSeries averaged(std::span<const Observation> observations, Duration interval);

}  // namespace tropogrid
