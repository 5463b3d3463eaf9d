#include "tropogrid/network/network_days.hpp"

namespace tropogrid {
namespace {

double value_count(const std::map<std::string, StationDay>& stations) {
  double count = 0;
  for (const auto& [name, station] : stations) count += station.value_count;
  return count;
}

}  // namespace

void add_remembered(NetworkDays& days, NetworkDays remembered) {
  const Time first = days.empty() ? no_time : days.begin()->first;
  for (auto& [start, stations] : remembered) {
    std::map<std::string, StationDay>& own = days[start];
    if (value_count(stations) + (start == first ? 1 : 0) > value_count(own)) own = std::move(stations);
  }
}

}  // namespace tropogrid
