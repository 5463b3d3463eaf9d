#include "tropogrid/commands/inputs/tomo_state.hpp"

#include <ranges>

namespace tropogrid {

TomoState::TomoState(const Communicator& ranks, const std::string& folder, const Period& observed)
    : biases_(ranks, folder, "tomo-biases", {"residual_mm", "variance_mm2", "column_mm", "north_mm", "east_mm"}),
      drift_(ranks, folder, "tomo-drift", {"difference_mm", "variance_mm2", "lasting_sigma_mm", "from_field"}),
      days_{floor_time(observed.from, day), floor_time(observed.to, day)} {
  for (const auto& [start, rows] : biases_.recall({no_time, days_.to})) {
    for (const auto& [time, values, station] : rows) {
      history_[floor_time(time, bias_slot)].samples.push_back(
          {time, StationName(station), values[0], values[1], values[2], values[3], values[4]});
    }
  }
  for (const auto& [start, rows] : drift_.recall({no_time, days_.to})) {
    for (const auto& [time, values, station] : rows)
      history_[floor_time(time, bias_slot)].differences.push_back(
          {time, values[0], values[1], values[2], values[3] != 0});
  }
}

void TomoState::keep() const {
  DailyState::Days samples, differences;
  for (const auto& [slot, findings] : history_) {
    if (!days_.contains(slot)) continue;
    for (const BiasSample& s : findings.samples) {
      samples[floor_time(slot, day)].push_back(
          {s.time, {s.residual_mm, s.variance, s.column_mm, s.north_mm, s.east_mm}, std::string(s.station.view())});
    }
    for (const NetworkDrift::Difference& d : findings.differences)
      differences[floor_time(slot, day)].push_back(
          {d.time, {d.value, d.variance, d.lasting_sigma, d.from_field ? 1.0 : 0.0}, "all"});
  }
  biases_.keep(samples);
  drift_.keep(differences);
}

}  // namespace tropogrid
