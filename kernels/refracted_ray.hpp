#pragma once

#include <span>
#include <vector>

namespace tropogrid::kernels {

/// A ray from a station to a source far away, through spherical shells that each have one refractive index. One object
/// can follow many rays without allocating.
class RefractedRay {
 public:
  /// `radii_m` bound the shells, from the station outward; `refractivity` is n - 1 in each. The elevation is that of
  /// the straight line to the source. False if the air traps the ray.
  [[nodiscard]] bool follow(std::span<const double> radii_m, std::span<const double> refractivity,
                            double elevation_rad);

  /// By shell: the length within it, and the angle at the Earth's centre from the station to the middle of that.
  [[nodiscard]] std::span<const double> lengths_m() const { return lengths_m_; }
  [[nodiscard]] std::span<const double> angles_rad() const { return angles_rad_; }
  /// How much longer the path is than the straight line.
  [[nodiscard]] double detour_m() const { return detour_m_; }
  [[nodiscard]] double bending_rad() const { return bending_rad_; }

 private:
  void shoot(std::span<const double> radii_m, std::span<const double> refractivity, double start_rad);

  std::vector<double> lengths_m_;
  std::vector<double> angles_rad_;
  double detour_m_ = 0;
  double bending_rad_ = 0;
};

}  // namespace tropogrid::kernels
