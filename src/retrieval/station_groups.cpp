#include "tropogrid/retrieval/station_groups.hpp"

#include <fmt/core.h>
#include <fmt/format.h>

#include <set>

#include "tropogrid/core/names.hpp"
#include "tropogrid/core/text.hpp"

namespace tropogrid {
namespace {

constexpr char centre_mark = '\x1F';  // cannot be typed into a name
constexpr double same_site_km = 1;

struct Parts {
  std::string station;
  std::string centre;
  bool named_with_centre = false;
};

Parts parts_of(const std::string& key) {
  if (const std::size_t mark = key.find(centre_mark); mark != std::string::npos)
    return {key.substr(0, mark), key.substr(mark + 1)};
  const std::string station(without_solution(key));
  return {station, key.substr(std::min(station.size() + 1, key.size())), station.size() < key.size()};
}

/// The one long id at the same place that a short id stands for, or the id itself; in upper case.
std::string site_of(const std::string& station, const Position& position, const StationList& long_ids) {
  const auto match = long_ids.match(folded(station));
  return match && !(distance_km(position, long_ids.all().at(*match)) > same_site_km) ? *match : folded(station);
}

}  // namespace

void solution_key(std::string_view station, std::string_view centre, std::string& name) {
  const std::string_view held = name;
  if (held.size() == station.size() + 1 + centre.size() && held[station.size()] == centre_mark &&
      held.starts_with(station) && held.substr(station.size() + 1) == centre)
    return;
  name = station;
  if (!centre.empty()) name.append(1, centre_mark).append(centre);
}

std::vector<StationGroup> group_stations(const std::map<std::string, Position>& by_key, const StationList& listed,
                                         std::vector<std::string>& notes) {
  StationList long_ids;
  for (const auto& [name, position] : by_key) {
    const std::string station = folded(parts_of(name).station);
    if (site_code(station).size() < station.size()) long_ids.add(station, position);
  }
  std::map<std::string, std::map<std::string, StationGroup>> sites;  // by site, then centre
  std::set<std::string> keep_centre;
  for (const auto& [name, position] : by_key) {
    const Parts parts = parts_of(name);
    const std::string site = site_of(parts.station, position, long_ids);
    StationGroup& group = sites[site][parts.centre];
    if (parts.station.size() > group.name.size()) group.name = as_utf8(parts.station);
    group.keys.push_back(name);
    group.position = group.position.completed_by(position);
    if (parts.named_with_centre) keep_centre.insert(site);
  }

  std::vector<StationGroup> groups;
  std::vector<std::string> several;
  for (auto& [site, by_centre] : sites) {
    Position shared;
    for (const auto& [centre, group] : by_centre) shared = shared.completed_by(group.position);
    for (auto& [centre, group] : by_centre) {
      group.position = group.position.completed_by(listed.position_of(group.name)).completed_by(shared);
      if (!centre.empty() && (by_centre.size() > 1 || keep_centre.contains(site)))
        group.name += solution_mark + as_utf8(centre);
      if (by_centre.size() > 1 && several.size() < 8) several.push_back(group.name);
      group.centre = centre;
      groups.push_back(std::move(group));
    }
  }
  if (!several.empty())
    notes.push_back(
        fmt::format("solutions of different analysis centres or techniques at one site are kept apart, as in {}",
                    join(several, ", ")));
  std::ranges::sort(groups, {}, &StationGroup::name);
  return groups;
}

}  // namespace tropogrid
