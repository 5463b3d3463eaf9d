#include "tropogrid/kernels/refracted_ray.hpp"

#include <cmath>
#include <cstddef>

#include "tropogrid/kernels/constants.hpp"

namespace tropogrid::kernels {
namespace {

double small_arcsine(double sine) {
  return sine * (1 + sine * sine / 6);
}

}  // namespace

// Snell's law for shells: n r cos e is the same all along the ray (Born and Wolf 1999, 3.2.1). Within a shell the ray
// is a chord that would pass the centre at b = r cos e. A chord that has yet to turn by β adds s (1 - cos β) to the
// detour (Böhm and Schuh 2003).
void RefractedRay::shoot(std::span<const double> radii_m, std::span<const double> refractivity, double start_rad) {
  const double invariant_m = (1 + refractivity.front()) * radii_m.front() * std::cos(start_rad);
  const auto leg = [](double radius_m, double miss_m) { return std::sqrt((radius_m - miss_m) * (radius_m + miss_m)); };
  double outer_miss_m = invariant_m;  // in the vacuum
  double outer_leg_m = leg(radii_m.back(), outer_miss_m);
  bending_rad_ = detour_m_ = 0;
  for (std::size_t shell = refractivity.size(); shell-- > 0;) {
    const double inner_m = radii_m[shell], outer_m = radii_m[shell + 1];
    const double miss_m = invariant_m / (1 + refractivity[shell]);
    const double top_leg_m = leg(outer_m, miss_m), bottom_leg_m = leg(inner_m, miss_m);
    bending_rad_ += small_arcsine((top_leg_m * outer_miss_m - miss_m * outer_leg_m) / square(outer_m));
    lengths_m_[shell] = top_leg_m - bottom_leg_m;
    angles_rad_[shell] = small_arcsine(miss_m * lengths_m_[shell] / (inner_m * outer_m));
    detour_m_ += lengths_m_[shell] * square(bending_rad_) / 2;
    outer_miss_m = miss_m;
    outer_leg_m = bottom_leg_m;
  }
}

// The secant method finds the start from which the ray leaves the air towards the source.
bool RefractedRay::follow(std::span<const double> radii_m, std::span<const double> refractivity, double elevation_rad) {
  constexpr double tolerance_rad = 1e-8;  // 0.002 mm of delay at 5°
  constexpr int most_shots = 20;
  lengths_m_.resize(refractivity.size());
  angles_rad_.resize(refractivity.size());
  double start_rad = elevation_rad + refractivity.front() / std::tan(elevation_rad + 0.02) * std::cos(elevation_rad);
  double earlier_start_rad = missing, earlier_error_rad = missing;
  for (int shot = 0; shot < most_shots; ++shot) {
    shoot(radii_m, refractivity, start_rad);
    const double error_rad = start_rad - bending_rad_ - elevation_rad;
    if (std::abs(error_rad) < tolerance_rad) {
      double passed_rad = 0;
      for (double& angle_rad : angles_rad_) {
        passed_rad += angle_rad;
        angle_rad = passed_rad - angle_rad / 2;
      }
      return true;
    }
    const double slope = known_or((error_rad - earlier_error_rad) / (start_rad - earlier_start_rad), 1);
    earlier_start_rad = start_rad;
    earlier_error_rad = error_rad;
    start_rad -= error_rad / slope;
  }
  return false;
}

}  // namespace tropogrid::kernels
