#pragma once

#include "tropogrid/network/water_network.hpp"

namespace tropogrid {

/// A network's means over a day or a month. The lists are by station, and missing like the means.
struct PeriodMean {
  Snapshot mean;
  std::vector<float> scatter_mm2;   // of a station's values against its neighbours, about their mean
  std::vector<float> expected_mm2;  // what that would be for a good station
  std::vector<float> counts;        // of a station's values
  double weather_share = missing;   // the usual standard deviation of a station's values over their mean

  template <class Visit>
  void members(Visit& visit) {
    visit(mean, scatter_mm2, expected_mm2, counts, weather_share);
  }
};

/// Sums over the days of one station.
struct DailyScatter {
  double days = 0;
  double scatter_mm2 = 0, days_with_scatter = 0;
  double expected_mm2 = 0, days_with_expected = 0;

  /// One day, as PeriodMean has it.
  void add(double mean_mm, double day_scatter_mm2, double day_expected_mm2);
};

/// A station's gaps and spikes are filled from its neighbours, with its own mean departure from them. So all means are
/// over the same times. A station needs values at a fifth of these.
PeriodMean mean_over(const WaterNetwork& network, std::span<const Snapshot> snapshots, Time stamp);

}  // namespace tropogrid
