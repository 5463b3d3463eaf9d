#pragma once

#include <map>

#include "tropogrid/core/export_record.hpp"

namespace tropogrid {

/// Sorts records by station, time and height, and drops copies.
void sort_records(std::vector<ExportRecord>& records);

/// The multiple of the step that an epoch stands for.
inline Time slot_of(Time time, Duration step) {
  return round_time(step > minute ? round_time(time, minute) : time, step);
}

/// Of sorted records, keeps only the epoch nearest to each multiple of the step.
void thin_in_time(std::vector<ExportRecord>& records, Duration step);

/// Takes places one by one, the best first, unless one that was taken is too near.
class SpreadOut {
 public:
  explicit SpreadOut(double distance_km) : distance_km_(distance_km) {}
  [[nodiscard]] bool take(const Position& place);

 private:
  double distance_km_;
  std::multimap<double, Position> taken_;  // by latitude
};

}  // namespace tropogrid
