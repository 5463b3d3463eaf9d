#pragma once

#include <algorithm>

#include "tropogrid/core/stations.hpp"
#include "tropogrid/core/time.hpp"

namespace tropogrid {

/// GNSS series are cut into stretches of this length, each with a margin for filters and interpolation.
inline constexpr Duration gnss_stretch = 64 * day;
inline constexpr Duration gnss_margin = 2 * day;

/// The name under which a station's records from one analysis centre are kept.
void solution_key(std::string_view station, std::string_view centre, std::string& name);

/// One series: the records of one site from one analysis centre or technique.
struct StationGroup {
  std::string name;               // with ":centre" if the site has several
  std::vector<std::string> keys;  // its four- and nine-character ids, in any letter case
  Position position;
  std::string centre;
};

/// Sorted by name. `by_key` gives each key's position, as far as its records know it. `notes` gets a line for
/// sites with several solutions.
std::vector<StationGroup> group_stations(const std::map<std::string, Position>& by_key, const StationList& listed,
                                         std::vector<std::string>& notes);

/// The earliest complete position among some records, or what there is of one.
template <class Record>
Position first_position(const std::vector<Record>& records) {
  return std::ranges::min(records, {},
                          [](const Record& record) { return std::pair(!record.position.complete(), record.time); })
      .position;
}

/// A stretch of one series: the unit of work.
struct Block {
  std::size_t series;
  std::int64_t stretch;

  auto operator<=>(const Block&) const = default;
  [[nodiscard]] Period period() const { return {stretch * gnss_stretch, (stretch + 1) * gnss_stretch}; }
  /// Exactly those of its times that the period contains.
  [[nodiscard]] Period part_in(const Period& asked) const {
    return {asked.from == no_time ? period().from : std::max(period().from, asked.from - epoch_tolerance + 1),
            asked.to == no_time ? period().to : std::min(period().to, asked.to - epoch_tolerance + 1)};
  }
  [[nodiscard]] bool owns(Time time) const { return time >= period().from && time < period().to; }
};

}  // namespace tropogrid
