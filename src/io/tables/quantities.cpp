#include "tropogrid/io/tables/quantities.hpp"

#include <algorithm>
#include <array>

#include "tropogrid/core/errors.hpp"
#include "tropogrid/io/grids/stored.hpp"

namespace tropogrid {
namespace {

constexpr std::string_view pw_name = "lwe_thickness_of_atmosphere_mass_content_of_water_vapor";

// The ranges catch wrong units. Values that are merely wrong are for the quality control of each stage.
constexpr auto quantities = std::to_array<Quantity>({
    {"time", "", time_units, 0, "time", "time"},
    {"latitude", "", "degrees_north", 5, "latitude", "latitude"},
    {"longitude", "", "degrees_east", 5, "longitude", "longitude"},
    {"height_m", "_m", "m", 2, "height above mean sea level", "height_above_mean_sea_level", -1000, 1e5},
    {"ellipsoidal_height_m", "_m", "m", 2, "height above the ellipsoid"},
    {"ground_height_m", "_m", "m", 1, "height of the ground above mean sea level", "surface_altitude"},
    {"map_height_m", "_m", "m", 1, "height above mean sea level for which the map holds"},
    {"top_m", "_m", "m", 0, "height of the highest level with humidity that was used"},
    {"pressure_hpa", "_hpa", "hPa", 2, "air pressure", "air_pressure", 0, 1500},
    {"ps_hpa", "_hpa", "hPa", 2, "air pressure at the station", "air_pressure", 0, 1500},
    {"sea_level_pressure_hpa", "_hpa", "hPa", 2, "air pressure at sea level", "air_pressure_at_mean_sea_level", 0,
     1500},
    {"altimeter_hpa", "_hpa", "hPa", 2, "altimeter setting (QNH)", "", 0, 1500},
    {"es_hpa", "_hpa", "hPa", 4, "vapour pressure at the station", "water_vapor_partial_pressure_in_air", 0, 100},
    {"temperature_k", "_k", "K", 2, "air temperature", "air_temperature", 100, 450},
    {"dewpoint_k", "_k", "K", 2, "dew point", "dew_point_temperature", 100, 450},
    {"dewpoint_depression_k", "_k", "K", 2, "dew-point depression", "dew_point_depression", -5, 150},
    {"mixing_ratio_g_kg", "_g_kg", "g kg-1", 3, "mixing ratio", "humidity_mixing_ratio", 0, 60},
    {"specific_humidity_g_kg", "_g_kg", "g kg-1", 3, "specific humidity", "specific_humidity", 0, 60},
    {"ts_k", "_k", "K", 2, "air temperature at the station", "air_temperature", 150, 345},
    {"ts_mean_k", "_k", "K", 2, "long-term mean of the air temperature at the station", "", 150, 345},
    {"rh_pct", "_pct", "%", 1, "relative humidity", "relative_humidity", 0, 200, {1, Smallest::at_the_surface}},
    {"precipitation_mm", "_mm", "mm", 2, "precipitation since the row before", "", 0, 2000},
    {"wind_m_s", "_m_s", "m s-1", 1, "wind speed", "wind_speed", 0, 120},
    {"rain", "", "1", 0, "1 while the rain sensor is wet", "", 0, 1},
    {"tb1_k", "_k", "K", 3, "brightness temperature of the vapour channel"},
    {"tb2_k", "_k", "K", 3, "brightness temperature of the liquid channel"},
    {"tmr1_k", "_k", "K", 3, "mean radiating temperature of the vapour channel", "", 150, 345},
    {"tmr2_k", "_k", "K", 3, "mean radiating temperature of the liquid channel", "", 150, 345},
    {"tau1", "", "1", 6, "opacity of the vapour channel, in nepers"},
    {"tau2", "", "1", 6, "opacity of the liquid channel, in nepers"},
    {"frequency1_ghz", "_ghz", "GHz", 3, "frequency of the vapour channel", "", 1, 1000},
    {"frequency2_ghz", "_ghz", "GHz", 3, "frequency of the liquid channel", "", 1, 1000},
    {"liquid_mm", "_mm", "mm", 4, "liquid water in clouds"},
    {"pixel_count", "", "1", 0, "number of pixels averaged"},
    {"tm_k", "_k", "K", 3, "weighted mean temperature of the water vapour", "", 150, 345},
    {"tm_sigma_k", "_k", "K", 3, "standard error of Tm"},
    {"pi", "", "1", 6, "ratio of precipitable water to zenith wet delay"},
    {"pi_sigma", "", "1", 6, "standard error of pi, from those of Tm and the constants"},
    {"pw_mm", "_mm", "mm", 3, "precipitable water", pw_name, -9, 200},
    {"pw_500hpa_mm", "_mm", "mm", 3, "precipitable water below 500 hPa, in the convention of IGRA's derived product"},
    {"completed_pct", "_pct", "%", 2, "share of the precipitable water that was completed above the top"},
    {"completed_sigma_mm", "_mm", "mm", 3, "standard error of the precipitable water that was completed"},
    {"pw_sigma_mm", "_mm", "mm", 3, "standard error of precipitable water"},
    {"pw_anomaly_mm", "_mm", "mm", 3, "precipitable water minus the normal of its calendar month"},
    {"pw_normal_mm", "_mm", "mm", 3, "mean precipitable water of the calendar month, over the record"},
    {"pw_trend_mm_yr", "_mm_yr", "mm year-1", 4, "linear trend of precipitable water"},
    {"pw_trend_sigma_mm_yr", "_mm_yr", "mm year-1", 4, "standard error of the trend"},
    {"pw_sigma_ztd_mm", "_mm", "mm", 3, "error of precipitable water from the total delay"},
    {"pw_sigma_pressure_mm", "_mm", "mm", 3, "error of precipitable water from the hydrostatic delay"},
    {"pw_sigma_tm_mm", "_mm", "mm", 3, "error of precipitable water from Tm"},
    {"pw_sigma_constants_mm", "_mm", "mm", 3, "error of precipitable water from the refractivity constants"},
    {"zhd_mm", "_mm", "mm", 2, "zenith hydrostatic delay", "", 10, 5000},
    {"zwd_mm", "_mm", "mm", 3, "zenith wet (non-hydrostatic) delay", "", -1000, 2000, {0.7, Smallest::in_users_tables}},
    {"zwd_sigma_mm", "_mm", "mm", 2, "standard error of the zenith wet delay", "", 0, 1e5, {0.03}},
    {"zwd_model_mm", "_mm", "mm", 2, "zenith wet delay that the chosen model gives from surface weather"},
    {"ztd_mm", "_mm", "mm", 2, "zenith total delay", "", 0, 1e5},
    {"ztd_sigma_mm",
     "_mm",
     "mm",
     2,
     "formal error of the zenith total delay",
     "",
     0,
     1e5,
     {0.03, Smallest::in_users_tables}},
    {"ztd_bias_mm", "_mm", "mm", 2, "bias that was subtracted from the zenith total delay"},
    {"gn_mm", "_mm", "mm", 3, "northward gradient of the delay", "", -100, 100},
    {"ge_mm", "_mm", "mm", 3, "eastward gradient of the delay", "", -100, 100},
    {"gn_sigma_mm", "_mm", "mm", 3, "formal error of the northward gradient", "", 0, 1e5},
    {"ge_sigma_mm", "_mm", "mm", 3, "formal error of the eastward gradient", "", 0, 1e5},
    {"azimuth_deg", "_deg", "degree", 4, "azimuth of the satellite, clockwise from north", "", -360, 360},
    {"elevation_deg", "_deg", "degree", 4, "elevation of the straight line to the satellite", "", 0, 90},
    {"swd_mm", "_mm", "mm", 3, "slant wet delay", "", -1000, 20000, {5, Smallest::until_one_larger}},
    {"swd_sigma_mm", "_mm", "mm", 3, "standard error of the slant wet delay", "", 0, 1e5},
    {"shd_mm", "_mm", "mm", 2, "slant hydrostatic delay, with the detour of the bent ray"},
    {"std_mm", "_mm", "mm", 2, "slant total delay", "", 400, 2e5},
    {"std_sigma_mm", "_mm", "mm", 2, "standard error of the slant total delay", "", 0, 1e5},
    {"model_std_mm", "_mm", "mm", 2, "slant total delay traced through the weather model"},
    {"model_swd_mm", "_mm", "mm", 2, "slant wet delay traced through the weather model"},
    {"model_outside_pct", "_pct", "%", 1, "share of the traced delay that lies beyond the edge of the field"},
    {"tm_profile_k", "_k", "K", 2, "weighted mean temperature of the vapour above each height"},
    {"zwd_profile_mm", "_mm", "mm", 3, "zenith wet delay above each height"},
    {"wet_refractivity", "", "1e-6", 3, "wet refractivity (ppm, or N units)"},
    {"wet_refractivity_sigma", "", "1e-6", 3, "standard error of the wet refractivity"},
    {"wet_refractivity_prior", "", "1e-6", 3, "wet refractivity before any delay is used"},
    {"error_reduction", "", "1", 3, "share of the prior's standard error that the observations removed"},
    {"vapor_density", "", "g m-3", 4, "water vapour density", "mass_concentration_of_water_vapor_in_air"},
    {"ray_count", "", "1", 0, "number of rays that pass nearer to this node than to any other"},
});

std::string_view likely_unit(const Quantity& quantity, double value, std::string_view column) {
  if (quantity.suffix == "_hpa" && value > quantity.highest) return ": is it in Pa?";
  if (column.ends_with("_c")) return value < 140 ? ": is it in °F?" : ": is it in K?";
  if (quantity.suffix == "_k" && value < quantity.lowest)
    return ": is it in degrees Celsius? Then end the column's name in _c";
  if (quantity.suffix == "_mm" && value > 0 && value < 10) return ": is it in metres?";
  return "; if it means missing, give it to --missing";
}

}  // namespace

Attributes Quantity::attributes() const {
  Attributes result{{"long_name", std::string(long_name)},
                    {"standard_name", std::string(standard_name)},
                    {"units", std::string(units)}};
  if (name == "time") result.emplace_back("calendar", "standard");
  if (name == "height_m") result.emplace_back("positive", "up");
  return result;
}

void Quantity::check(double value, std::string_view column) const {
  const double shift = column.ends_with("_c") ? zero_celsius : 0;
  const bool delay_in_metres = name == "ztd_mm" && value > 0 && value < 10;  // but 0 is a code, which pwv flags
  if (value + shift < lowest || value + shift > highest || delay_in_metres) {
    throw BadRecord("{} is {:g}, which is out of range{}", column, value, likely_unit(*this, value, column));
  }
}

const Quantity* find_quantity(std::string_view name) {
  const auto* found = std::ranges::find(quantities, name, &Quantity::name);
  return found == quantities.end() ? nullptr : found;
}

const Quantity* find_variable(std::string_view variable) {
  const auto* found = std::ranges::find(quantities, variable, &Quantity::variable);
  return found == quantities.end() ? nullptr : found;
}

const Quantity& quantity(std::string_view name) {
  if (const Quantity* found = find_quantity(name)) return *found;
  throw Error("no quantity is called {}", name);
}

Attributes height_axis_attributes() {
  return {
      {"long_name", "height above mean sea level"}, {"standard_name", "altitude"}, {"units", "m"}, {"positive", "up"}};
}

}  // namespace tropogrid
