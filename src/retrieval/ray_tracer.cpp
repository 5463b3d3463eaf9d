#include "tropogrid/retrieval/ray_tracer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "tropogrid/kernels/zenith_delay.hpp"

// A shell's refractivity is the zenith delay within it over its depth. So the hydrostatic part has exactly the mass
// that the field's pressures give, however coarse its levels, and a vertical ray has the delay of the field's column.
namespace tropogrid {
namespace {

/// In m above sea level. They lie closest where the air is densest.
const std::vector<double>& boundaries_m() {
  static const std::vector<double> all = [] {
    std::vector<double> heights{-600};
    while (heights.back() < 80000)
      heights.push_back(heights.back() + std::min(150 * std::exp(heights.back() / 13000), 4000.0));
    return heights;
  }();
  return all;
}

/// The US Standard Atmosphere of 1976.
double upper_air_k(double height_m) {
  constexpr std::array heights_m{0.0, 11000.0, 20000.0, 32000.0, 47000.0, 51000.0, 71000.0, 85000.0};
  constexpr std::array kelvins{288.15, 216.65, 216.65, 228.65, 270.65, 270.65, 214.65, 186.65};
  const auto [index, fraction] = bracket(heights_m, height_m);
  return std::lerp(kelvins.at(index), kelvins.at(index + 1), fraction);
}

/// Continues a column above its top, with a temperature that returns to the standard one.
class AboveTheTop {
 public:
  AboveTheTop(double top_m, const kernels::Column::Sample& top)
      : top_m_(top_m), excess_k_(top.air.temperature_k - upper_air_k(top_m)), height_m_(top_m), sample_(top) {}

  /// The heights must rise.
  const kernels::Column::Sample& at(double height_m) {
    constexpr double return_m = 5000;  // assumed
    const double middle_m = (height_m + height_m_) / 2;
    const double rise_m = height_m - std::exchange(height_m_, height_m);
    const double temperature_k = upper_air_k(middle_m) + excess_k_ * std::exp((top_m_ - middle_m) / return_m);
    const double geopotential_m = rise_m / square(1 + middle_m / mean_earth_radius);
    sample_.air.pressure_hpa *= std::exp(-geopotential_m / kernels::thickness(temperature_k, 1));
    const double vapour_left = std::exp(-rise_m / vapour_scale_height);
    sample_.above = {vapour_left * sample_.above.over_t, vapour_left * sample_.above.over_t2};
    return sample_;
  }

 private:
  double top_m_, excess_k_, height_m_;
  kernels::Column::Sample sample_;
};

DelayParts zenith_delay(const kernels::Column::Sample& sample, double latitude, double height_m,
                        const kernels::Refractivity& constants) {
  return {kernels::saastamoinen_hydrostatic(sample.air.pressure_hpa, latitude, height_m, constants),
          sample.above.zwd_mm(constants)};
}

/// The ground track of a ray, on the sphere that fits WGS 84 along its azimuth (Euler's radius).
class Track {
 public:
  Track(const Position& start, double azimuth_deg)
      : longitude_(start.longitude),
        sin_latitude_(std::sin(start.latitude * degree)),
        cos_latitude_(std::cos(start.latitude * degree)),
        north_(std::cos(azimuth_deg * degree)),
        east_(std::sin(azimuth_deg * degree)) {}

  [[nodiscard]] double radius_m() const {
    constexpr double equator_m = 6378137, eccentricity2 = 6.69438e-3;
    const double flattened = 1 - eccentricity2 * square(sin_latitude_);
    const double prime_m = equator_m / std::sqrt(flattened), meridian_m = prime_m * (1 - eccentricity2) / flattened;
    return 1 / (square(north_) / meridian_m + square(east_) / prime_m);
  }

  [[nodiscard]] Position at(double angle_rad) const {
    const double along = std::sin(angle_rad), up = std::sqrt(1 - square(along));
    return {std::asin(std::clamp(up * sin_latitude_ + along * north_ * cos_latitude_, -1.0, 1.0)) / degree,
            longitude_ + std::atan2(along * east_, up * cos_latitude_ - along * north_ * sin_latitude_) / degree};
  }

 private:
  double longitude_, sin_latitude_, cos_latitude_, north_, east_;
};

}  // namespace

TracedRay TracedRay::towards(const TracedRay& other, double share) const {
  const auto mixed = [share](const DelayParts& a, const DelayParts& b) {
    return DelayParts{std::lerp(a.hydrostatic_mm, b.hydrostatic_mm, share), std::lerp(a.wet_mm, b.wet_mm, share)};
  };
  return {mixed(slant, other.slant), mixed(zenith, other.zenith), mixed(opposite, other.opposite),
          std::lerp(outside_pct, other.outside_pct, share)};
}

DelayParts RayTracer::Cell::above(std::size_t boundary) const {
  DelayParts sum{0, 0};
  for (std::size_t i = 0; i < corners.size(); ++i) {
    if (corners[i] == nullptr) continue;
    sum.hydrostatic_mm += stencil.weights[i] * (*corners[i])[boundary].hydrostatic_mm;
    sum.wet_mm += stencil.weights[i] * (*corners[i])[boundary].wet_mm;
  }
  return sum;
}

DelayParts RayTracer::Cell::within(std::size_t shell) const {
  const DelayParts lower = above(shell), upper = above(shell + 1);
  return {lower.hydrostatic_mm - upper.hydrostatic_mm, lower.wet_mm - upper.wet_mm};
}

const RayTracer::Profile& RayTracer::profile_of(std::size_t node) {
  const auto [entry, is_new] = profiles_.try_emplace(node);
  Profile& profile = entry->second;
  if (!is_new || !field_.column(node, constants_, column_).ok()) return profile;
  const double latitude = field_.mesh.position(node).latitude;
  const std::size_t top = column_.size() - 1;
  AboveTheTop beyond(column_.height_m(top), {column_.air(top), column_.above(top)});
  for (const double height_m : boundaries_m()) {
    profile.push_back(zenith_delay(height_m <= column_.height_m(top) ? column_.at(height_m) : beyond.at(height_m),
                                   latitude, height_m, constants_));
  }
  profile.back() = {0, 0};
  return profile;
}

std::optional<RayTracer::Cell> RayTracer::cell_at(const Position& place, const Cell* near) {
  constexpr double least_weight = 1e-6;
  const auto stencil = field_.mesh.around(place, near != nullptr ? &near->stencil : nullptr);
  if (!stencil) return std::nullopt;
  Cell cell{*stencil, {}};
  for (std::size_t i = 0; i < cell.corners.size(); ++i) {
    const bool is_known = near != nullptr && near->stencil.nodes[i] == stencil->nodes[i] && near->corners[i] != nullptr;
    const Profile* profile = is_known ? near->corners[i] : &profile_of(stencil->nodes[i]);
    if (profile->empty() && stencil->weights[i] > least_weight) return std::nullopt;
    if (!profile->empty()) cell.corners[i] = profile;
  }
  return cell;
}

void RayTracer::stand_at(const Position& station) {
  constexpr double thinnest_m = 20;
  constexpr std::size_t most_profiles = 30000;  // 50 MB
  station_ = station;
  if (profiles_.size() > most_profiles) profiles_.clear();
  const FieldSample found = field_.sample(station, constants_);
  home_ = found.flags.ok() && field_.levels > 0 ? cell_at(station, nullptr) : std::nullopt;
  if (!home_) return;
  const std::vector<double>& heights_m = boundaries_m();
  first_shell_ = std::upper_bound(heights_m.begin() + 1, heights_m.end() - 1, station.height_m + thinnest_m) -
                 heights_m.begin() - 1;
  zenith_ = zenith_delay(found, station.latitude, station.height_m, constants_);
  const DelayParts rest = home_->above(first_shell_ + 1);
  overhead_ = {{zenith_.hydrostatic_mm - rest.hydrostatic_mm, zenith_.wet_mm - rest.wet_mm}};
  for (std::size_t shell = first_shell_ + 1; shell + 1 < heights_m.size(); ++shell)
    overhead_.push_back(home_->within(shell));
}

bool RayTracer::follow(std::span<const DelayParts> shells, double elevation_deg) {
  refractivity_.resize(shells.size());
  for (std::size_t i = 0; i < shells.size(); ++i)
    refractivity_[i] = 1e-3 * shells[i].total_mm() / (radii_m_[i + 1] - radii_m_[i]);
  return ray_.follow(radii_m_, refractivity_, elevation_deg * degree);
}

// The station's own column tells where the ray runs, and the air there gives its final path. By Fermat's principle,
// what this leaves of an error in the path changes the delay in the second order only.
DelayParts RayTracer::delay_towards(const Direction& direction) {
  const Track track(station_, direction.azimuth_deg);
  radii_m_.assign(boundaries_m().begin() + static_cast<std::ptrdiff_t>(first_shell_), boundaries_m().end());
  radii_m_.front() = station_.height_m;
  const double earth_m = track.radius_m();
  for (double& radius_m : radii_m_) radius_m += earth_m;
  if (!home_ || !follow(overhead_, direction.elevation_deg)) return {};

  Cell cell = *home_;
  crossed_ = overhead_;
  std::size_t inside = 1;  // shells
  for (std::size_t i = 1; i < crossed_.size(); ++i) {
    if (const auto next = inside == i ? cell_at(track.at(ray_.angles_rad()[i]), &cell) : std::nullopt) {
      cell = *next;
      ++inside;
    }
    crossed_[i] = cell.within(first_shell_ + i);
  }
  if (!follow(crossed_, direction.elevation_deg)) return {};

  DelayParts sum{1e3 * ray_.detour_m(), 0};
  outside_mm_ = 0;
  for (std::size_t i = 0; i < crossed_.size(); ++i) {
    const double obliquity = ray_.lengths_m()[i] / (radii_m_[i + 1] - radii_m_[i]);
    sum.hydrostatic_mm += obliquity * crossed_[i].hydrostatic_mm;
    sum.wet_mm += obliquity * crossed_[i].wet_mm;
    if (i >= inside) outside_mm_ += obliquity * crossed_[i].total_mm();
  }
  return sum;
}

TracedRay RayTracer::trace(const Position& station, const Direction& direction, bool with_opposite) {
  if (station != station_) stand_at(station);
  if (!home_) return {};
  TracedRay ray{.slant = delay_towards(direction), .zenith = zenith_};
  ray.outside_pct = 100 * outside_mm_ / ray.slant.total_mm();
  if (with_opposite) ray.opposite = delay_towards({direction.azimuth_deg + 180, direction.elevation_deg});
  return ray;
}

}  // namespace tropogrid
