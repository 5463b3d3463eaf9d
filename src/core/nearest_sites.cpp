#include "tropogrid/core/nearest_sites.hpp"

#include <algorithm>
#include <numeric>
#include <queue>

namespace tropogrid {

NearestSites::NearestSites(std::span<const Position> positions)
    : positions_(positions), by_latitude_(positions.size()) {
  std::iota(by_latitude_.begin(), by_latitude_.end(), 0);
  std::ranges::stable_sort(by_latitude_, {}, [&](std::uint32_t site) { return positions[site].latitude; });
}

std::vector<std::uint32_t> NearestSites::operator()(const Position& place, std::size_t count,
                                                    const std::function<bool(std::uint32_t)>& eligible) const {
  const double narrowing = std::cos(place.latitude * degree);
  std::priority_queue<std::pair<double, std::uint32_t>> nearest;
  const auto consider = [&](std::ptrdiff_t index) {
    if (index < 0 || index >= std::ssize(by_latitude_)) return false;
    const std::uint32_t site = by_latitude_[index];
    const double north2 = square(positions_[site].latitude - place.latitude);
    const bool full = nearest.size() == count;
    if (full && north2 > nearest.top().first) return false;
    const double apart = std::abs(positions_[site].longitude - place.longitude);
    const double distance2 = north2 + square(std::min(apart, 360 - apart) * narrowing);
    if ((full && distance2 >= nearest.top().first) || (eligible && !eligible(site))) return true;
    nearest.emplace(distance2, site);
    if (full) nearest.pop();
    return true;
  };
  const std::ptrdiff_t start = std::ranges::lower_bound(by_latitude_, place.latitude, {},
                                                        [&](std::uint32_t site) { return positions_[site].latitude; }) -
                               by_latitude_.begin();
  for (std::ptrdiff_t step = 0;; ++step) {
    const bool more_to_the_south = consider(start - step - 1);
    if (!consider(start + step) && !more_to_the_south) break;
  }
  std::vector<std::uint32_t> result;
  for (; !nearest.empty(); nearest.pop()) result.push_back(nearest.top().second);
  return result;
}

double NearestSites::height_between(const Position& place) const {
  constexpr std::size_t neighbours = 8;
  constexpr double smoothing_km = 8;
  double sum_m = 0;
  double weights = 0;
  for (const std::uint32_t site : (*this)(place, neighbours)) {
    const double weight = 1 / square(square(distance_km(place, positions_[site])) + square(smoothing_km));
    sum_m += weight * positions_[site].height_m;
    weights += weight;
  }
  return sum_m / weights;
}

}  // namespace tropogrid
