#pragma once

#include <cmath>
#include <limits>
#include <numbers>

namespace tropogrid {

/// Stands for a value that is not known. It propagates through arithmetic and fails every comparison.
inline constexpr double missing = std::numeric_limits<double>::quiet_NaN();

inline bool known(double value) {
  return !std::isnan(value);
}
inline double known_or(double value, double fallback) {
  return known(value) ? value : fallback;
}
constexpr double square(double value) {
  return value * value;
}

/// Of two independent errors. Unlike hypot, it spends no time against overflow.
inline double combined(double first, double second) {
  return std::sqrt(square(first) + square(second));
}

inline constexpr double two_pi = 2 * std::numbers::pi;
inline constexpr double degree = std::numbers::pi / 180;  // rad
inline constexpr double zero_celsius = 273.15;            // K
inline constexpr double standard_gravity = 9.80665;       // m s-2
inline constexpr double dry_gas_constant = 287.05;        // J kg-1 K-1
inline constexpr double vapour_gas_constant = 461.5;      // J kg-1 K-1
inline constexpr double molar_mass_ratio = 0.622;         // water over dry air
inline constexpr double water_density = 1000;             // kg m-3
inline constexpr double standard_lapse_rate = 0.0065;     // K m-1
inline constexpr double vapour_scale_height = 2000;       // m, typical
inline constexpr double mean_earth_radius = 6371008.8;    // m
inline constexpr double days_per_year = 365.25;

}  // namespace tropogrid
