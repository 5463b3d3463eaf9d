#pragma once

#include <functional>

#include "tropogrid/core/gnss.hpp"
#include "tropogrid/core/sounding.hpp"
#include "tropogrid/simulation/world.hpp"

namespace tropogrid {

inline constexpr const char* simulated_label = "SIMULATED by tropogrid: not real observations";

struct CampaignPlan {
  Region region{45, 49, 12, 18};
  double step_deg = 0.25;
  int seed = 1;
  int sondes = 8;
  int receivers = 40;
  double years = 3;
  Duration sampling = 30 * minute;
  Duration every = hour;
  bool without_orbits = false;
};

struct SimulatedStation {
  std::string name;
  Position position;
  std::uint64_t stream;  // of its random numbers
};

/// A world with stations in it and satellites over it.
class Campaign {
 public:
  Campaign(const CampaignPlan& campaign_plan, const Period& campaign_period, const kernels::Refractivity& refractivity);

  static constexpr Duration orbit_step = 15 * minute;

  /// From this midnight to the next, in GPS time.
  [[nodiscard]] static std::vector<SatelliteTrack> orbits(Time midnight);
  /// These four have the noise of real measurements.
  void for_each_sounding(const SimulatedStation& station, const std::function<void(const Sounding&)>& use) const;
  [[nodiscard]] std::vector<Delay> delays(const SimulatedStation& station) const;
  [[nodiscard]] std::vector<Met> weather(const SimulatedStation& station) const;
  [[nodiscard]] std::vector<Slant> slants(const SimulatedStation& station) const;
  /// Without noise, at the times of the delays.
  [[nodiscard]] std::vector<ColumnSummary> truth(const SimulatedStation& station) const;
  [[nodiscard]] std::vector<Time> epochs(Duration step) const;

  CampaignPlan plan;
  Period period;
  kernels::Refractivity constants;
  World world;
  std::vector<SimulatedStation> sondes;
  std::vector<SimulatedStation> receivers;

 private:
  [[nodiscard]] const kernels::Column& column_at(const Position& position, Time time, double depth_m) const;
  [[nodiscard]] double slant_delay(const Position& position, Time time, const Direction& direction) const;
};

}  // namespace tropogrid
