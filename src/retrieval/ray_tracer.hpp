#pragma once

#include <unordered_map>

#include "tropogrid/core/atmosphere.hpp"
#include "tropogrid/kernels/refracted_ray.hpp"

namespace tropogrid {

/// A delay in mm. On a slant, the hydrostatic part includes the detour of the bent ray, as in mapping functions.
struct DelayParts {
  double hydrostatic_mm = missing;
  double wet_mm = missing;

  [[nodiscard]] double total_mm() const { return hydrostatic_mm + wet_mm; }
};

/// What a weather model says of one direction.
struct TracedRay {
  DelayParts slant;
  DelayParts zenith;
  DelayParts opposite;           // at the same elevation; traced only for a mapping function
  double outside_pct = missing;  // the share of the delay beyond the field's edge, whose columns stand in there

  [[nodiscard]] bool found() const { return known(slant.wet_mm); }
  /// This ray, moved by a share of the way to another.
  [[nodiscard]] TracedRay towards(const TracedRay& other, double share) const;
};

/// Traces bent rays through one snapshot, in the plane of their azimuth. It keeps the columns that it has met. One for
/// each thread.
class RayTracer {
 public:
  /// The field must outlive it.
  RayTracer(const Atmosphere& field, const kernels::Refractivity& constants) : field_(field), constants_(constants) {}

  /// Nothing is found where the field has no sound column at the station. Quickest station by station.
  TracedRay trace(const Position& station, const Direction& direction, bool with_opposite);

 private:
  /// The zenith delay above each boundary of the shells. Empty for a column that is not sound.
  using Profile = std::vector<DelayParts>;
  struct Cell {
    Stencil stencil;
    std::array<const Profile*, 4> corners;

    [[nodiscard]] DelayParts above(std::size_t boundary) const;
    [[nodiscard]] DelayParts within(std::size_t shell) const;
  };

  const Profile& profile_of(std::size_t node);
  std::optional<Cell> cell_at(const Position& place, const Cell* near);
  void stand_at(const Position& station);
  /// Sets `outside_mm_`.
  DelayParts delay_towards(const Direction& direction);
  bool follow(std::span<const DelayParts> shells, double elevation_deg);

  const Atmosphere& field_;
  kernels::Refractivity constants_;
  std::unordered_map<std::size_t, Profile> profiles_;

  Position station_;
  std::optional<Cell> home_;
  std::size_t first_shell_ = 0;
  DelayParts zenith_;
  std::vector<DelayParts> overhead_;  // the zenith delay within each shell, from the station's own

  kernels::Column column_;
  kernels::RefractedRay ray_;
  std::vector<DelayParts> crossed_;
  std::vector<double> radii_m_, refractivity_;
  double outside_mm_ = 0;
};

}  // namespace tropogrid
