#pragma once

#include "tropogrid/retrieval/station_groups.hpp"
#include "tropogrid/retrieval/surface_weather.hpp"

namespace tropogrid {

/// Which weather sensors serve which GNSS station.
class WeatherNetwork {
 public:
  /// `radius_km` is how far away a sensor of another name may be. The stations must outlive it.
  WeatherNetwork(std::span<const StationGroup> stations, double radius_km, Duration longest_gap)
      : stations_(stations), radius_km_(radius_km), longest_gap_(longest_gap), own_sensors_(stations.size()) {}

  /// A sensor's records that bear on a block, in any order.
  using Load = std::function<std::vector<Met>(const std::string& sensor, const Block& block)>;

  /// Adds sensors, with their positions as far as their records know them. Those that are added first are preferred.
  /// Returns the names of those that have no position, and so serve no station.
  std::vector<std::string> add_sensors(const std::map<std::string, Position>& sensors, const StationList& listed,
                                       const Load& load);

  /// How far the first `count` sensors are from the nearest station, in km: 0 for a station's own, and missing if none
  /// has a position.
  [[nodiscard]] double nearest_km(std::size_t count) const;

  /// The weather around one block. The network and the samples must outlive it, and it the weather that it gives.
  class Surroundings {
   public:
    Surroundings(const WeatherNetwork& network, const Block& block, std::span<const ModelSample> samples)
        : network_(network), block_(block), samples_(samples) {}

    /// From the station's own sensors, else from nearby ones, else from the samples. The period is whole, or has both
    /// ends.
    [[nodiscard]] LocalWeather weather_in(const Period& period);

   private:
    std::vector<Met> records_of(std::size_t index, const Period& period);
    /// False if the sensor has nothing.
    bool add(WeatherSource source, std::size_t index, const Period& period, LocalWeather& weather);

    const WeatherNetwork& network_;
    Block block_;
    std::span<const ModelSample> samples_;
    std::optional<std::vector<std::size_t>> nearby_;
    std::map<std::size_t, std::vector<Met>> loaded_;  // by sensor, in order of time
  };

 private:
  struct Sensor {
    std::string name;
    Position position;
    Load load;
  };

  /// The best first.
  [[nodiscard]] std::vector<std::size_t> nearby_sensors(std::size_t station) const;

  std::span<const StationGroup> stations_;
  double radius_km_;
  Duration longest_gap_;
  std::vector<Sensor> sensors_;
  std::vector<std::vector<std::size_t>> own_sensors_;  // by station
};

}  // namespace tropogrid
