#pragma once

#include <string_view>

#include "tropogrid/network/drift.hpp"
#include "tropogrid/network/water_network.hpp"

namespace tropogrid {

/// Wet delays enter snapshots times this, so that they have the size of PW.
inline constexpr double water_per_delay = 0.155;

/// How a station stands to its reference, in mm of delay.
struct ReferenceErrors {
  double daily_mm = missing;
  double lasting_mm = missing;
  std::size_t site = 0;  // the same for stations that share a reference, and so its errors

  /// FNV-1a, of 32 bits: the same on every machine, since a state may keep it.
  static std::size_t number_of(std::string_view name) {
    std::uint32_t hash = 2166136261U;
    for (const char letter : name) hash = (hash ^ static_cast<unsigned char>(letter)) * 16777619U;
    return hash;
  }
  /// Assumed, for a sounding or another station so far away and so much lower.
  static ReferenceErrors of_station(std::string_view name, double distance_km, double rise_m) {
    return {std::hypot(5, 0.15 * distance_km, 0.012 * rise_m), std::hypot(2.5, 0.04 * distance_km, 0.008 * rise_m),
            number_of(name)};
  }
  /// Assumed: a weather model errs alike over three degrees.
  static ReferenceErrors of_field(const Position& place) {
    return {8, 4,
            1000 * static_cast<std::size_t>((place.latitude + 90) / 3) +
                static_cast<std::size_t>((place.longitude + 180) / 3)};
  }
};

/// What tells the biases of a network on consecutive days.
struct Evidence {
  std::span<const Snapshot> days;                   // of ZWD times `water_per_delay`, stamped at their start
  std::span<const std::vector<float>> differences;  // ZWD minus the reference's, by day and station; may be empty
  std::span<const ReferenceErrors> references;      // by station
  std::span<const std::vector<Time>> changes;       // of equipment, by station
  std::span<const Time> network_changes;

  [[nodiscard]] Evidence part(const IndexRange& range) const {
    return {days.subspan(range.first, range.size()),
            differences.empty() ? differences : differences.subspan(range.first, range.size()), references, changes,
            network_changes};
  }
  /// The days that start nearest to those of the times that lie within the record.
  [[nodiscard]] std::vector<std::size_t> days_of(std::span<const Time> times) const {
    std::vector<std::size_t> found;
    for (const Time time : times) {
      const std::int64_t index = (round_time(time, day) - days.front().time) / day;
      if (index > 0 && index < std::ssize(days)) found.push_back(index);
    }
    return found;
  }
};

}  // namespace tropogrid
