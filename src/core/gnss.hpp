#pragma once

#include <array>
#include <string_view>
#include <vector>

#include "tropogrid/core/air_limits.hpp"
#include "tropogrid/core/geodesy.hpp"
#include "tropogrid/core/time.hpp"
#include "tropogrid/kernels/hypsometry.hpp"

namespace tropogrid {

/// What a product's hydrostatic delay is.
enum class ProductSplit : std::uint8_t {
  stated,        // its account of the total
  a_priori,      // only where its estimate started
  climatology,   // likewise, and known to hold no weather
  contradicted,  // its parts do not add up to its total
};

/// A zenith delay, with whatever else its product gives.
struct Delay {
  Time time = no_time;
  Position position;
  double ztd_mm = missing;
  double ztd_sigma_mm = missing;  // formal
  double gn_mm = missing;
  double ge_mm = missing;
  double zhd_mm = missing;  // the product's own
  double tm_k = missing;    // the product's own
  double pw_mm = missing;   // the product's own
  double pw_sigma_mm = missing;
  float gn_sigma_mm = missing;
  float ge_sigma_mm = missing;
  float penalty = 0;  // of several estimates for one epoch, the lowest is kept
  ProductSplit split = ProductSplit::stated;
  bool is_adjusted = false;  // its station's bias has been subtracted

  /// Takes the two parts as a product gives them. Either may be missing.
  void set_parts(double hydrostatic_mm, double wet_mm);
};

/// For which height a pressure is given.
enum class PressureLevel : std::uint8_t { station, sea_level, altimeter };

/// Surface weather. The position is the sensor's, as far as it is known.
struct Met {
  Time time = no_time;
  Position position;
  kernels::Air air;
  double ellipsoidal_height_m = missing;  // where the file gives this and no place to convert it at
  float wind_m_s = missing;
  float precipitation_mm = missing;  // since the record before
  float reduction_sigma_hpa = 0;     // of bringing the pressure to the station
  PressureLevel pressure_level = PressureLevel::station;

  /// These fill in what is not yet known. Any of their arguments may be missing.
  void take_dewpoint(double dewpoint_k);
  void take_reduced(double altimeter_hpa, double sea_level_hpa);
};

inline bool holds_weather(const Met& met) {
  return known(met.air.pressure_hpa) || known(met.air.temperature_k) || known(met.wind_m_s) ||
         known(met.precipitation_mm);
}

/// Builds the air from what weather stations report. Values that no sensor can give become missing, except for the
/// pressure and for great heat, which screening judges.
kernels::Air reported_air(double pressure_hpa, double temperature_k, double rh_pct);

/// Turns a pressure that was reduced to sea level into that at the sensor's height, if this is known.
void bring_to_station(Met& met, double height_m);

/// A system letter and a number, such as G05, padded with zeros.
using Satellite = std::array<char, 4>;

/// Accepts "G05", "G 5" and a bare GPS number. Throws BadRecord.
Satellite parse_satellite(std::string_view text);

inline std::string_view satellite_name(const Satellite& satellite) {
  return {satellite.data(), satellite[3] == 0 ? std::char_traits<char>::length(satellite.data()) : 4};
}

struct OrbitPoint {
  Time gps_time = no_time;
  Cartesian position{};
  double penalty = 0;  // of several points for one epoch, the lowest is kept
};

struct SatelliteTrack {
  Satellite satellite;
  std::vector<Cartesian> positions;  // one for each epoch
};

/// Which part of a slant delay a file gives. `slant` turns the other two into the wet delay.
enum class SlantPart : std::uint8_t { wet, total, residual };

/// A slant delay.
struct Slant {
  Time time = no_time;
  Position position;
  Satellite satellite{};
  double azimuth_deg = missing;
  double elevation_deg = missing;  // of the straight line to the satellite
  double swd_mm = missing;
  double swd_sigma_mm = missing;
  double std_mm = missing;  // the total
  double std_sigma_mm = missing;
  bool is_adjusted = false;  // as in Delay
  bool mapped = false;       // from a zenith delay and gradients, with no information of its own
  SlantPart part = SlantPart::wet;
};

/// A zenith wet delay, as `pwv` gives it.
struct WetDelay {
  Time time = no_time;
  Position position;
  double zwd_mm = missing;
  double sigma_mm = missing;  // realistic, with that of the hydrostatic delay
  double gn_mm = missing;
  double ge_mm = missing;
};

/// Values of any instrument that `compare` can pair.
struct Observation {
  Time time = no_time;
  Position position;
  double value = missing;
  double sigma = missing;
};

}  // namespace tropogrid
