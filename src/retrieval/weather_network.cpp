#include "tropogrid/retrieval/weather_network.hpp"

#include "tropogrid/core/text.hpp"

namespace tropogrid {
namespace {

constexpr double own_sensor_km = 5;
constexpr double highest_step_m = 1500;  // to a nearby station
constexpr std::size_t most_nearby = 4;

/// A sensor whose height is not given serves only next to an antenna, and is taken to be level with it.
bool may_serve(const Position& sensor, const Position& antenna) {
  constexpr double next_door_km = 2;
  return sensor.complete() || distance_km(sensor, antenna) <= next_door_km;
}

}  // namespace

std::vector<std::string> WeatherNetwork::add_sensors(const std::map<std::string, Position>& sensors,
                                                     const StationList& listed, const Load& load) {
  StationList antennas;
  for (const StationGroup& station : stations_) antennas.add(without_solution(station.name), station.position);

  StationList names;
  std::map<std::string, std::size_t> indices;
  std::vector<std::string> unplaced;
  for (const auto& [name, position] : sensors) {
    names.add(name, position);
    indices[name] = sensors_.size();
    // A list that gives the station of a delay file gives its antenna, which is the best guess for its sensor too.
    sensors_.push_back(
        {name, position.completed_by(listed.position_of(name)).completed_by(antennas.position_of(name)), load});
    const auto is_served = [&](const StationGroup& station) {
      return may_serve(sensors_.back().position, station.position);
    };
    if (!sensors_.back().position.complete() && std::ranges::none_of(stations_, is_served))
      unplaced.push_back(as_utf8(name));
  }
  for (std::size_t i = 0; i < stations_.size(); ++i) {
    for (const std::string& name : names.all_matches(stations_[i].name)) {
      if (!(distance_km(sensors_[indices[name]].position, stations_[i].position) > own_sensor_km))
        own_sensors_[i].push_back(indices[name]);
    }
  }
  return unplaced;
}

double WeatherNetwork::nearest_km(std::size_t count) const {
  double nearest = missing;
  for (std::size_t station = 0; station < stations_.size(); ++station) {
    if (!own_sensors_[station].empty() && own_sensors_[station].front() < count) return 0;
    for (const Sensor& sensor : std::span(sensors_).first(count)) {
      if (may_serve(sensor.position, stations_[station].position))
        nearest = std::fmin(nearest, distance_km(sensor.position, stations_[station].position));
    }
  }
  return nearest;
}

std::vector<std::size_t> WeatherNetwork::nearby_sensors(std::size_t station) const {
  const Position& antenna = stations_[station].position;
  std::vector<std::pair<double, std::size_t>> by_error;
  for (std::size_t index = 0; index < sensors_.size(); ++index) {
    const double distance = distance_km(sensors_[index].position, antenna);
    const double rise_m = known_or(antenna.height_m - sensors_[index].position.height_m, 0);
    if (distance <= radius_km_ && may_serve(sensors_[index].position, antenna) && antenna.complete() &&
        std::abs(rise_m) <= highest_step_m && std::ranges::count(own_sensors_[station], index) == 0)
      by_error.emplace_back(sensor_sigma_hpa(distance, rise_m), index);
  }
  std::ranges::sort(by_error);
  std::vector<std::size_t> indices(by_error.size());
  std::ranges::transform(by_error, indices.begin(), [](const auto& entry) { return entry.second; });
  return indices;
}

std::vector<Met> WeatherNetwork::Surroundings::records_of(std::size_t index, const Period& period) {
  const Sensor& sensor = network_.sensors_[index];
  if (period.to == no_time) return sensor.load(sensor.name, block_);
  const auto [entry, is_new] = loaded_.try_emplace(index);
  std::vector<Met>& all = entry->second;
  if (is_new) {
    all = sensor.load(sensor.name, block_);
    std::ranges::stable_sort(all, {}, &Met::time);
  }
  return {std::ranges::lower_bound(all, period.from, {}, &Met::time),
          std::ranges::lower_bound(all, period.to, {}, &Met::time)};
}

bool WeatherNetwork::Surroundings::add(WeatherSource source, std::size_t index, const Period& period,
                                       LocalWeather& weather) {
  std::vector<Met> records = records_of(index, period);
  if (records.empty()) return false;
  weather.add_sensor(source, std::move(records), network_.sensors_[index].position,
                     network_.stations_[block_.series].position, network_.longest_gap_);
  return true;
}

LocalWeather WeatherNetwork::Surroundings::weather_in(const Period& period) {
  const auto add_own = [this, period](LocalWeather& weather) {
    for (const std::size_t index : network_.own_sensors_[block_.series])
      add(WeatherSource::sensor, index, period, weather);
  };
  const auto add_rest = [this, period](LocalWeather& weather) {
    if (!nearby_) nearby_ = network_.nearby_sensors(block_.series);
    for (std::size_t i = 0, added = 0; i < nearby_->size() && added < most_nearby; ++i)
      added += add(WeatherSource::nearby, (*nearby_)[i], period, weather) ? 1 : 0;
    const Period forecast = period.widened(FieldSeries::longest_gap);  // which is known before its time
    const auto first = std::ranges::lower_bound(samples_, forecast.from, {}, &ModelSample::time);
    weather.add_model({first, forecast.to == no_time
                                  ? samples_.end()
                                  : std::ranges::upper_bound(samples_, forecast.to, {}, &ModelSample::time)});
  };
  LocalWeather weather;
  weather.supply(add_own, add_rest);
  return weather;
}

}  // namespace tropogrid
