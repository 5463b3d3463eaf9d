#include "tropogrid/assimilation/white_list.hpp"

#include <algorithm>
#include <tuple>

#include "tropogrid/assimilation/thinning.hpp"
#include "tropogrid/core/names.hpp"

namespace tropogrid {
namespace {

/// As E-GVAP pads it, a centre is the same centre.
std::string centre_code(std::string_view centre) {
  return folded(centre.substr(0, centre.find_last_not_of('_') + 1));
}

/// The steadiest first, but after them those with under half the usual number of delays.
void rank(std::vector<ListedStation>& table) {
  std::map<std::string, double> most_at_site;
  for (const ListedStation& row : table) {
    double& most = most_at_site[site_code(row.name)];
    if (row.use) most = std::fmax(most, row.count);
  }
  const auto merit = [&](const ListedStation& row) {
    return std::tuple(row.count < most_at_site.at(site_code(row.name)) / 2, known_or(row.scatter_mm, HUGE_VAL),
                      known_or(row.error_mm, HUGE_VAL), -known_or(row.count, 0), row.name, row.centre);
  };
  std::ranges::stable_sort(table, {}, merit);
}

}  // namespace

WhiteList::WhiteList(std::vector<ListedStation> table, double distance_km)
    : table_(std::move(table)), refusals_(table_.size()) {
  rank(table_);
  for (std::size_t row = 0; row < table_.size(); ++row) {
    names_.add(table_[row].name, table_[row].position);
    rows_by_name_.emplace(table_[row].name, row);
  }
  SpreadOut chosen(distance_km);
  for (std::size_t row = 0; row < table_.size(); ++row) {
    const auto is_better = [&](std::size_t other) { return other < row && table_[other].use; };
    if (!table_[row].use) {
      refusals_[row] = "of stations that the station table refuses";
    } else if (std::ranges::any_of(rows_of(table_[row].name), is_better)) {
      refusals_[row] = "of sites that have a better centre";
    } else if (!chosen.take(table_[row].position)) {
      refusals_[row] = "thinned out";
    }
  }
}

std::vector<std::size_t> WhiteList::rows_of(std::string_view name) const {
  std::vector<std::size_t> rows;
  for (const std::string& match : names_.all_matches(name)) {
    for (auto [entry, end] = rows_by_name_.equal_range(match); entry != end; ++entry) rows.push_back(entry->second);
  }
  return rows;
}

WhiteList::Verdict WhiteList::judge(std::string_view name, std::string_view centre, const Position& position) const {
  constexpr double same_place_km = 1, same_height_m = 5;  // assumed; 5 m is 1.5 mm of delay
  std::vector<std::size_t> rows = rows_of(name);
  if (rows.size() > 1 || (rows.size() == 1 && !centre.empty() && !table_[rows.front()].centre.empty())) {
    if (centre.empty())
      return {nullptr, "of sites with several centres in the station table, where the data name none"};
    std::erase_if(rows, [&](std::size_t row) { return centre_code(table_[row].centre) != centre_code(centre); });
  }
  if (rows.size() != 1) return {nullptr, "of stations that are not in the station table"};
  const ListedStation& station = table_[rows.front()];
  if (refusals_[rows.front()] != nullptr) return {nullptr, refusals_[rows.front()]};
  if (distance_km(station.position, position) > same_place_km ||
      std::abs(station.position.height_m - position.height_m) > same_height_m)
    return {nullptr, "of stations that the station table has at another place"};
  return {&station, nullptr};
}

}  // namespace tropogrid
