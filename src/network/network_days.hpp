#pragma once

#include <map>
#include <string>

#include "tropogrid/network/evidence.hpp"
#include "tropogrid/network/period_means.hpp"

namespace tropogrid {

/// What one day says of one station.
struct StationDay {
  Position position;
  float value_count = 0;    // of the snapshots that the mean rests on
  float mean_mm = missing;  // as in `Evidence::days`
  float scatter_mm2 = missing;
  float expected_mm2 = missing;
  float difference_mm = missing;  // from its references
  ReferenceErrors reference{};
};

/// The days of a network by the names of its stations, so that runs with different stations can pool them.
using NetworkDays = std::map<Time, std::map<std::string, StationDay>>;

/// Adds the days that were remembered. Of a day that both have, the one with more values counts. The first day of
/// the input may have been cut short, so it must have more to replace the remembered one.
void add_remembered(NetworkDays& days, NetworkDays remembered);

}  // namespace tropogrid
