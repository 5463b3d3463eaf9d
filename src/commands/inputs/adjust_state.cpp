#include "tropogrid/commands/inputs/adjust_state.hpp"

#include "tropogrid/network/adjustment.hpp"
#include "tropogrid/runtime/daily_state.hpp"

namespace tropogrid {
namespace {

StateRow row_of(Time start, const std::string& name, const StationDay& station) {
  const Position& at = station.position;
  return {start,
          {at.latitude, at.longitude, at.height_m, station.value_count, station.mean_mm, station.scatter_mm2,
           station.expected_mm2, station.difference_mm, station.reference.daily_mm, station.reference.lasting_mm,
           static_cast<double>(station.reference.site)},
          name};
}

StationDay station_of(const StateRow& row) {
  const std::vector<double>& values = row.values;
  const auto single = [&](std::size_t i) { return static_cast<float>(values[i]); };
  return {{values[0], values[1], values[2]},
          single(3),
          single(4),
          single(5),
          single(6),
          single(7),
          {values[8], values[9], static_cast<std::size_t>(std::clamp(known_or(values[10], 0), 0.0, 1e15))}};
}

}  // namespace

void exchange_days(Job& job, const std::string& folder, NetworkDays& days) {
  const DailyState state(job.ranks, folder, "adjust",
                         {"latitude", "longitude", "height_m", "n", "water_mm", "scatter_mm2", "expected_mm2",
                          "difference_mm", "reference_daily_mm", "reference_lasting_mm", "reference_site"});
  const Time first = days.begin()->first, last = days.rbegin()->first;
  NetworkDays remembered;
  for (const auto& [start, rows] :
       state.recall({first - static_cast<Duration>(Adjustment::remembered_days) * day, last})) {
    for (const StateRow& row : rows) {
      if (const StationDay station = station_of(row); station.position.complete())
        remembered[start][row.station] = station;
    }
  }
  job.count_once({.used = {{"days from --state", std::ssize(remembered)}}});
  add_remembered(days, std::move(remembered));

  DailyState::Days complete;
  for (auto entry = days.lower_bound(first); entry->first < last; ++entry) {
    for (const auto& [name, station] : entry->second)
      complete[entry->first].push_back(row_of(entry->first, name, station));
  }
  state.keep(complete);
}

}  // namespace tropogrid
