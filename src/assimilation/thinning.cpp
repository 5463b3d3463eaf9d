#include "tropogrid/assimilation/thinning.hpp"

#include <algorithm>
#include <tuple>

namespace tropogrid {

void sort_records(std::vector<ExportRecord>& records) {
  const auto identity = [](const ExportRecord& r) {
    return std::tuple(r.name(), r.centre, r.time, r.position.height_m, r.satellite, known_or(r.azimuth_deg, 0));
  };
  if (!std::ranges::is_sorted(records, {}, identity)) std::ranges::stable_sort(records, {}, identity);
  records.erase(std::ranges::unique(records, {}, identity).begin(), records.end());
}

void thin_in_time(std::vector<ExportRecord>& records, Duration step) {
  std::vector<ExportRecord> kept;
  const auto same_slot = [&](const ExportRecord& a, const ExportRecord& b) {
    return slot_of(a.time, step) == slot_of(b.time, step);
  };
  for_each_run(records, false, [&](std::span<const ExportRecord> series) {
    for_each_run_of(series, same_slot, [&](std::span<const ExportRecord> slot) {
      const Time best = std::ranges::min_element(slot, {}, [&](const ExportRecord& record) {
                          return std::abs(record.time - slot_of(record.time, step));
                        })->time;
      std::ranges::copy_if(slot, std::back_inserter(kept),
                           [&](const ExportRecord& record) { return record.time == best; });
    });
  });
  records = std::move(kept);
}

bool SpreadOut::take(const Position& place) {
  if (distance_km_ == 0 || !place.located()) return true;
  const double reach_deg = distance_km_ / km_per_degree;
  if (std::any_of(taken_.lower_bound(place.latitude - reach_deg), taken_.upper_bound(place.latitude + reach_deg),
                  [&](const auto& other) { return distance_km(other.second, place) < distance_km_; }))
    return false;
  taken_.emplace(place.latitude, place);
  return true;
}

}  // namespace tropogrid
