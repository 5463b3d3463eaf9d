#pragma once

#include "tropogrid/core/export_record.hpp"
#include "tropogrid/core/field_series.hpp"
#include "tropogrid/core/tally.hpp"

namespace tropogrid {

/// One time of a tomography. The arrays are height by height.
struct SolvedField {
  Time time;
  Grid grid;
  std::vector<double> heights_m;
  std::vector<double> wet_refractivity, sigma, error_reduction, vapour_density;
  std::vector<double> below_ground;  // 0 or 1; empty if the tomography had no terrain
};

/// The pressure at a station, measured or from a weather model.
struct Barometer {
  Time time;
  Position position;
  double pressure_hpa;
};

/// What tells the air and the ground of profiles.
struct ProfileSurroundings {
  const FieldSeries& fields;                 // may be empty, for humidity
  std::span<const Barometer> barometers;     // of about that time; they serve where there are no fields
  std::span<const double> terrain_m;         // by column; missing where it is not known
  std::span<const double> station_ground_m;  // by column: that between the stations, for want of better
  kernels::Refractivity constants;
};

/// The nodes above the ground whose error GNSS reduced by `min_error_reduction`.
std::vector<ExportRecord> profile_records(const SolvedField& field, ExportVariable variable, double min_error_reduction,
                                          const ProfileSurroundings& around, Tally& tally);

}  // namespace tropogrid
