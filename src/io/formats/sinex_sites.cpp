#include "tropogrid/io/formats/sinex_sites.hpp"

#include "tropogrid/core/errors.hpp"
#include "tropogrid/core/stations.hpp"
#include "tropogrid/core/text.hpp"

namespace tropogrid {
namespace {

bool is_decimal(std::string_view cell) {
  return contains(cell, ".") && try_number(cell);
}

double from_sexagesimal(std::span<const std::string_view> parts) {
  const double magnitude = std::abs(to_number(parts[0], "degrees")) + std::abs(to_number(parts[1], "minutes")) / 60 +
                           std::abs(to_number(parts[2], "seconds")) / 3600;
  return std::ranges::any_of(parts.first(3), [](std::string_view part) { return part.starts_with('-'); }) ? -magnitude
                                                                                                          : magnitude;
}

}  // namespace

bool SinexSites::holds_positions(std::string_view block) {
  return block == "SITE/ID" || block == "SITE/COORDINATES" || block == "TROP/STA_COORDINATES" ||
         block == "SOLUTION/ESTIMATE";
}

void SinexSites::read(std::string_view block, std::span<const std::string_view> cells) {
  latest_station_.clear();
  if (block == "SITE/ID") return read_identity(cells);
  block == "SOLUTION/ESTIMATE" ? read_estimate(cells) : read_coordinates(cells);
}

// The description before the numbers may hold anything, so they are counted from the end of the line.
void SinexSites::read_identity(std::span<const std::string_view> cells) {
  const auto decimals =
      static_cast<std::size_t>(std::find_if_not(cells.rbegin(), cells.rend() - 1, is_decimal) - cells.rbegin());
  Position position;
  if (decimals >= 3) {
    const auto numbers = cells.last(std::min<std::size_t>(decimals, 4));
    position = position_from_ellipsoidal(*try_number(numbers[1]), *try_number(numbers[0]), *try_number(numbers[2]));
  } else if (decimals > 0 && cells.size() > 7) {
    const auto numbers = cells.last(7);
    position = position_from_ellipsoidal(from_sexagesimal(numbers.subspan(3)), from_sexagesimal(numbers),
                                         *try_number(numbers[6]));
  }
  const bool placeholder = position.latitude == 0 && position.longitude == 0;
  if (position.complete() && !placeholder) positions_.try_emplace(upper_case(cells[0]), position);
}

void SinexSites::read_coordinates(std::span<const std::string_view> cells) {
  const auto first = std::find_if(cells.begin() + 1, cells.end(), is_decimal);
  if (std::ranges::any_of(cells, [](std::string_view cell) { return cell.starts_with("xxxx"); }))
    return;  // raPPPid's placeholder
  if (cells.end() - first < 3) throw BadRecord("the line has no X, Y and Z");
  const Cartesian point{to_number(first[0], "X"), to_number(first[1], "Y"), to_number(first[2], "Z")};
  const bool holds_point_code = cells[0].size() == 5 && all_digits(cells[1]);  // goGPS joins it to the site
  if (point != Cartesian{})
    positions_[upper_case(cells[0].substr(0, holds_point_code ? 4 : cells[0].size()))] = position_from_cartesian(point);
}

void SinexSites::read_estimate(std::span<const std::string_view> cells) {
  if (cells.size() < 9 || cells[1].size() != 4 || !cells[1].starts_with("STA") || cells[1][3] < 'X' ||
      cells[1][3] > 'Z')
    return;
  Cartesian& point = estimates_.try_emplace(std::string(cells[2]), Cartesian{missing, missing, missing}).first->second;
  point.at(cells[1][3] - 'X') = to_number(cells[8], cells[1]);
  if (std::ranges::all_of(point, known)) positions_[upper_case(cells[2])] = position_from_cartesian(point);
}

const Position& SinexSites::position_of(std::string_view station) {
  if (station != latest_station_) {
    auto found = positions_.find(upper_case(station));
    // One block may have the long id, and another the short one.
    const auto is_same_site = [&](const auto& entry) {
      return std::min(entry.first.size(), station.size()) == 4 && site_code(entry.first) == site_code(station);
    };
    if (found == positions_.end() && std::ranges::count_if(positions_, is_same_site) == 1)
      found = std::ranges::find_if(positions_, is_same_site);
    latest_position_ = found == positions_.end() ? Position() : found->second;
    latest_station_ = station;
  }
  return latest_position_;
}

}  // namespace tropogrid
