#include "tropogrid/core/stations.hpp"

#include <fmt/core.h>
#include <fmt/format.h>

#include "tropogrid/core/names.hpp"
#include "tropogrid/core/text.hpp"

namespace tropogrid {

std::string_view without_solution(std::string_view name) {
  return name.substr(0, name.rfind(solution_mark));
}

std::string_view solution_of(std::string_view name) {
  return name.substr(std::min(without_solution(name).size() + 1, name.size()));
}

std::string site_code(std::string_view name) {
  std::string code = folded(without_solution(name));
  const auto is_letter = [](char character) { return character >= 'A' && character <= 'Z'; };
  const std::string_view view = code;
  if (code.size() == 9 && all_digits(view.substr(4, 2)) && std::ranges::all_of(view.substr(6), is_letter))
    return code.substr(0, 4);
  if (code.size() == 11 && view.substr(2, 4) == "M000" && all_digits(view.substr(6))) return code.substr(6);
  const bool is_wigos_id_of_wmo = view.starts_with("0-20000-0-") || view.starts_with("0-20001-0-");
  if (is_wigos_id_of_wmo && code.size() == 15) return code.substr(10);
  if (code.size() == 4 && all_digits(code)) return "0" + code;  // a WMO number that lost its zero in a spreadsheet
  return code;
}

std::string name_from_position(const Position& position) {
  return fmt::format("{:05.2f}{}{:06.2f}{}", std::abs(position.latitude), position.latitude < 0 ? 'S' : 'N',
                     std::abs(position.longitude), position.longitude < 0 ? 'W' : 'E');
}

bool is_named_from_position(std::string_view name) {
  return name.size() == 13 && name[2] == '.' && name[9] == '.' && (name[5] == 'N' || name[5] == 'S') &&
         (name[12] == 'E' || name[12] == 'W');
}

void StationList::add(std::string_view name, const Position& position) {
  if (positions_.insert_or_assign(std::string(name), position).second) names_by_code_.emplace(site_code(name), name);
}

std::vector<std::string> StationList::all_matches(std::string_view name) const {
  const std::string wanted = folded(without_solution(name));
  const std::string code = site_code(name);
  std::vector<std::string> matches;
  for (auto [entry, end] = names_by_code_.equal_range(code); entry != end; ++entry) {
    // Two long ids that differ are two monuments, or two countries.
    const std::string other = folded(without_solution(entry->second));
    if (other == wanted || other.size() <= code.size() || wanted.size() <= code.size())
      matches.push_back(entry->second);
  }
  return matches;
}

std::optional<std::string> StationList::match(std::string_view name) const {
  if (positions_.contains(name)) return std::string(name);
  const std::vector<std::string> matches = all_matches(name);
  const auto same = std::ranges::find(matches, folded(without_solution(name)),
                                      [](const std::string& other) { return folded(without_solution(other)); });
  if (same != matches.end()) return *same;
  return matches.size() == 1 ? std::optional(matches.front()) : std::nullopt;
}

std::optional<std::string> StationList::match_or_nearest(std::string_view name, const Position& position,
                                                         double reach_km) const {
  std::optional<std::string> found = match(name);
  if (found) return found;
  for (const auto& [other, place] : positions_) {
    const double distance = distance_km(position, place);
    if (distance < reach_km) std::tie(found, reach_km) = std::tie(other, distance);
  }
  return found;
}

Position StationList::position_of(std::string_view name) const {
  const auto entry = match(name);
  return entry ? positions_.at(*entry) : Position{};
}

}  // namespace tropogrid
