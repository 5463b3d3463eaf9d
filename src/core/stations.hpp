#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tropogrid/core/geodesy.hpp"

namespace tropogrid {

/// Separates a station from the analysis centre or technique where one site has several, as in WTZR00DEU:COE.
inline constexpr char solution_mark = ':';

/// The station without its solution.
std::string_view without_solution(std::string_view name);

/// The solution alone, or nothing.
std::string_view solution_of(std::string_view name);

/// What the ids of one site have in common: WTZR for wtzr and WTZR00DEU, 72274 for USM00072274.
std::string site_code(std::string_view name);

/// A name for a station that has only a position, such as 35.18N097.44W.
std::string name_from_position(const Position& position);
bool is_named_from_position(std::string_view name);

/// Positions by station name.
class StationList {
 public:
  void add(std::string_view name, const Position& position);
  /// The entries that are this station in any letter case, or its short or long form, whatever their solution.
  [[nodiscard]] std::vector<std::string> all_matches(std::string_view name) const;
  /// The entry of this name, or else the only one that matches.
  [[nodiscard]] std::optional<std::string> match(std::string_view name) const;
  /// As `match`, or else the entry nearest to the position, within `reach_km`.
  [[nodiscard]] std::optional<std::string> match_or_nearest(std::string_view name, const Position& position,
                                                            double reach_km) const;
  /// All missing for an unknown station.
  [[nodiscard]] Position position_of(std::string_view name) const;
  [[nodiscard]] const std::map<std::string, Position, std::less<>>& all() const { return positions_; }

 private:
  std::map<std::string, Position, std::less<>> positions_;
  std::multimap<std::string, std::string> names_by_code_;
};

}  // namespace tropogrid
