#include "internals.hpp"
#include "tropogrid/retrieval/water.hpp"
#include "tropogrid/retrieval/weather_network.hpp"

namespace tropogrid::library {
namespace {

template <class Record>
using ByKey = std::map<std::string, std::vector<Record>>;

ByKey<Delay> delays_by_key(const std::vector<ZenithDelay>& delays) {
  ByKey<Delay> by_key;
  std::string key;
  for_each_checked(delays, "delay", [&](const ZenithDelay& given) {
    solution_key(given.station, given.centre, key);
    by_key[key].push_back({checked_time(given.time), position_of(given.place), checked(given.ztd_mm, "ztd_mm"),
                           checked(given.ztd_sigma_mm, "ztd_sigma_mm"), given.gn_mm, given.ge_mm});
  });
  return by_key;
}

ByKey<Met> weather_by_name(const std::vector<SurfaceWeather>& weather) {
  ByKey<Met> by_name;
  for_each_checked(weather, "weather record",
                   [&](const SurfaceWeather& given) { by_name[given.station].push_back(met_of(given)); });
  return by_name;
}

template <class Record>
std::map<std::string, Position> positions_of(const ByKey<Record>& by_key) {
  std::map<std::string, Position> positions;
  for (const auto& [key, records] : by_key) positions[key] = first_position(records);
  return positions;
}

PrecipitableWater public_row(const std::string& station, const WaterRow& row) {
  const SplitDelay& delay = *row.delay;
  return {station,
          row.time,
          place_of(row.position),
          delay.ztd_mm,
          delay.weather.air.pressure_hpa,
          row.ts_k,
          delay.hydrostatic_mm,
          delay.wet_mm(),
          row.tm.tm_k,
          row.pi,
          row.pw_mm(),
          row.pw_sigma_mm(),
          row.flags.text(),
          weather_source_names()[static_cast<std::size_t>(delay.weather.pressure_source)],
          tm_source_names()[static_cast<std::size_t>(row.tm_source)]};
}

}  // namespace

std::vector<PrecipitableWater> convert_delays(const std::vector<ZenithDelay>& delays,
                                              const std::vector<SurfaceWeather>& weather,
                                              const Conversion& conversion) {
  const SplitRules rules{.ztd_sigma_scale = conversion.ztd_sigma_scale,
                         .max_ztd_sigma_mm = conversion.max_ztd_sigma_mm,
                         .max_gap = conversion.max_gap_s,
                         .met_radius_km = conversion.met_radius_km};
  const TmModel* model = conversion.model != nullptr ? &Internals::unwrap(*conversion.model) : nullptr;
  const ByKey<Delay> by_key = delays_by_key(delays);
  const ByKey<Met> by_name = weather_by_name(weather);
  std::vector<std::string> unused_notes;
  const std::vector<StationGroup> stations = group_stations(positions_of(by_key), {}, unused_notes);
  WeatherNetwork network(stations, rules.met_radius_km, rules.max_gap);
  network.add_sensors(positions_of(by_name), {},
                      [&](const std::string& sensor, const Block&) { return by_name.at(sensor); });

  std::vector<PrecipitableWater> rows;
  for (std::size_t i = 0; i < stations.size(); ++i) {
    const StationGroup& station = stations[i];
    std::vector<Delay> own;
    for (const std::string& key : station.keys) std::ranges::copy(by_key.at(key), std::back_inserter(own));
    WeatherNetwork::Surroundings around(network, {i, 0}, {});
    const SplitSeries series = split_delays(std::move(own), station.position, around.weather_in({}), {}, rules);
    MeanTemperature mean;
    for (const SplitDelay& delay : series.delays) mean.add(delay);
    const WaterRules water{.model = model, .mean_ts_k = mean.at(station.position)};
    for (const WaterRow& row : convert_to_water(series, station.position, rules, water))
      rows.push_back(public_row(station.name, row));
  }
  return rows;
}

}  // namespace tropogrid::library
