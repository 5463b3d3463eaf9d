#include "tropogrid/retrieval/surface_weather.hpp"

#include <fmt/format.h>

#include <ranges>
#include <tuple>
#include <utility>

#include "tropogrid/climatology/fit/samples.hpp"
#include "tropogrid/kernels/unb3m.hpp"
#include "tropogrid/retrieval/screening.hpp"
#include "tropogrid/retrieval/sensor_checks.hpp"

namespace tropogrid {

double sensor_sigma_hpa(double distance_km, double rise_m) {
  return std::hypot(0.3, 0.015 * distance_km, 0.0017 * rise_m);
}

std::vector<std::string> weather_source_names() {
  return {"sensor", "nearby", "field", "vmf", "product", "blind", "none"};
}

void LocalWeather::prepare(std::span<const Delay> delays) {
  delays_ = delays;
  if (add_first_) std::exchange(add_first_, nullptr)(*this);
}

void LocalWeather::undo_reduction(std::span<Met> records, const Position& sensor, bool is_own) {
  constexpr double highest_mended_m = 1000;  // assumed: higher up, the way of the reduction matters too much
  for (Met& met : records) bring_to_station(met, sensor.height_m);
  if (!sensor.complete()) return;
  const auto reduced = find_sea_level_pressures(records, is_own ? delays_ : std::span<const Delay>(), sensor);
  if (reduced.empty()) return;
  const bool is_mended = sensor.height_m < highest_mended_m;
  remarks.insert(fmt::format("the pressure of {} is sea-level pressure, or the sensor is not at {:.0f} m, so it was {}",
                             is_own ? "its sensor" : "a nearby sensor", sensor.height_m,
                             is_mended ? "brought to that height" : "not used"));
  if (!is_mended) return;
  for (Met& met : reduced | std::views::join) {
    met.pressure_level = PressureLevel::sea_level;
    bring_to_station(met, sensor.height_m);
    met.reduction_sigma_hpa *= 2;  // it may be an altimeter setting
  }
}

void LocalWeather::add_sensor(WeatherSource source, std::vector<Met> records, const Position& sensor,
                              const Position& antenna, Duration longest_gap) {
  if (records.empty()) return;
  sort_by_time(records, [](const Met& met) {
    return std::tuple(known_or(met.air.pressure_hpa, 1e9), known_or(met.air.temperature_k, 1e9),
                      known_or(met.air.vapour_hpa, 1e9));
  });
  const auto height_of = [&](const Met& met) {
    if (known(met.position.height_m)) return met.position.height_m;
    if (known(met.ellipsoidal_height_m) && antenna.located())
      return met.ellipsoidal_height_m - geoid_undulation(antenna.latitude, antenna.longitude);
    return known_or(sensor.height_m, antenna.height_m);
  };
  const double sensor_m = height_of(records.front());
  const bool is_own = source == WeatherSource::sensor;
  const Position place{antenna.latitude, antenna.longitude, sensor_m};
  undo_reduction(records, place, is_own);
  std::vector<Flags> flags = screen_barometer(records, sensor_m, antenna.latitude);
  if (antenna.located()) flag_moves_without_delay(records, delays_, antenna.latitude, flags);
  const ThermometerVerdict thermometer = screen_thermometer(records, place);
  if (thermometer.suits_other_unit)
    remarks.insert(fmt::format(
        "the temperatures of {} look like °F for °C or the reverse, so they were not used: for a table, give the "
        "unit, as with --column ts_c=ts_f",
        is_own ? "its sensor" : "a nearby sensor"));
  const Series empty(longest_gap, std::min(longest_gap / 2, 10 * minute));
  constexpr double unknown_height_hpa = 2.5;  // assumed: 20 m
  const bool lacks_height = !is_own && !known(sensor.height_m);
  if (lacks_height)
    remarks.insert(
        "the sensor next to it has no height, and was taken to be level with the antenna: list it in --stations");
  const double sigma_hpa =
      std::hypot(sensor_sigma_hpa(known_or(distance_km(sensor, antenna), 0), known_or(antenna.height_m - sensor_m, 0)),
                 static_cast<double>(std::ranges::max(records, {}, &Met::reduction_sigma_hpa).reduction_sigma_hpa),
                 lacks_height ? unknown_height_hpa : 0.0);
  Source& added = sources_.emplace_back(Source{source, sigma_hpa, empty, empty, empty, empty, empty});
  added.pressure.reserve(records.size());
  added.temperature.reserve(records.size());
  const bool any_fault = is_own && !std::ranges::all_of(flags, &Flags::ok);
  const double usual_k =
      kernels::unb3m(antenna.latitude, sensor_m, day_of_year(records[records.size() / 2].time)).air.temperature_k;
  for (std::size_t i = 0; i < records.size(); ++i) {
    Met& met = records[i];
    if (!thermometer.impossible.empty() && known(met.air.temperature_k)) {
      if (is_own) added.impossible_temperatures.add(met.time, thermometer.impossible[i] ? 1 : 0);
      if (thermometer.impossible[i]) met.air = {met.air.pressure_hpa};
    }
    const bool failing = flags[i].has(Flag::barometer_failing);
    if (any_fault && known(met.air.pressure_hpa)) added.faults.add(met.time, failing ? -1 : (flags[i].ok() ? 0 : 1));
    if (failing) continue;  // the rest of such a record is often another station's too
    const kernels::Air air = kernels::lifted(met.air, known_or(antenna.height_m - height_of(met), 0), usual_k);
    if (flags[i].ok()) added.pressure.add(met.time, air.pressure_hpa);
    added.temperature.add(met.time, air.temperature_k);
    added.vapour.add(met.time, air.vapour_hpa);
  }
}

void LocalWeather::add_model(std::span<const ModelSample> samples) {
  if (samples.empty()) return;
  for (const WeatherSource kind : {WeatherSource::field, WeatherSource::vmf}) {
    const auto series = [&](double kernels::Air::*member) {
      return model_series(samples, [&](const ModelSample& sample) {
        return sample.is_of_a_field == (kind == WeatherSource::field) ? sample.air.*member : missing;
      });
    };
    sources_.push_back({kind, kind == WeatherSource::field ? 0.8 : 1.5, series(&kernels::Air::pressure_hpa),
                        series(&kernels::Air::temperature_k), series(&kernels::Air::vapour_hpa), Series(0, 0),
                        Series(0, 0)});
  }
}

SiteWeather LocalWeather::at(Time time) {
  const SiteWeather weather = from_sources(time);
  if (!add_rest_ || known(weather.air.pressure_hpa + weather.air.temperature_k)) return weather;
  std::exchange(add_rest_, nullptr)(*this);
  return from_sources(time);
}

SiteWeather LocalWeather::from_sources(Time time) const {
  // The best source that has a value; the nearby ones are weighted by the inverse square of their error.
  struct Found {
    double value = missing;
    WeatherSource source = WeatherSource::none;
    double sigma_hpa = missing;
  };
  const auto best = [&](Series Source::*quantity) {
    Found found;
    double weights = 0;
    for (const Source& source : sources_) {
      if (known(found.value) && (found.source != WeatherSource::nearby || source.kind != WeatherSource::nearby)) break;
      const double value = (source.*quantity).at(time);
      if (!known(value)) continue;
      const double weight = 1 / square(source.pressure_sigma_hpa);
      weights += weight;
      found = known(found.value) ? Found{std::lerp(found.value, value, weight / weights), source.kind,
                                         std::min(found.sigma_hpa, source.pressure_sigma_hpa)}
                                 : Found{value, source.kind, source.pressure_sigma_hpa};
    }
    return found;
  };
  const Found pressure = best(&Source::pressure);
  const Found temperature = best(&Source::temperature);
  const Found vapour = best(&Source::vapour);
  SiteWeather weather{{pressure.value, temperature.value, vapour.source == temperature.source ? vapour.value : missing},
                      pressure.source,
                      temperature.source,
                      pressure.sigma_hpa};
  for (const Source& source : sources_) {
    const double fault = source.faults.at(time);
    weather.flags.raise(Flag::barometer_stuck, fault > 0.5);
    weather.flags.raise(Flag::out_of_range, source.impossible_temperatures.at(time) > 0.5);
    weather.flags.raise(Flag::barometer_failing, fault < -0.5);
    if (known(source.pressure.at(time)) || known(fault)) break;
  }
  return weather;
}

}  // namespace tropogrid
