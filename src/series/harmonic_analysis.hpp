#pragma once

#include <functional>

#include <optional>

#include "tropogrid/series/harmonic_model.hpp"
#include "tropogrid/series/steps.hpp"

namespace tropogrid {

struct HarmonicRules {
  Duration every = 0;     // 0 chooses it from the series
  Duration shortest = 0;  // period to look for
  std::vector<double> periods_days;
  double significance = 0.01;
  int max_periods = 10;
  bool with_spectrum = false;
  bool with_steps = false;
  bool steps_beside_trend = true;
};

struct HarmonicRow : Harmonic {
  Time origin;
  Trend trend;
};

struct TrendRow : Trend {
  Time first;
  Time last;
  double count;
};

struct HarmonicAnalysis {
  std::vector<HarmonicRow> harmonics;
  int periods_found = 0;  // beyond those that were given
  TrendRow trend{};
  std::vector<SpectralPoint> spectrum;
  std::vector<Step> steps;
};

using PartWork = std::function<void(std::span<const Observation>)>;
/// Calls the work with each part of a series, in order of time, as often as it is asked.
using SeriesParts = std::function<void(const PartWork&)>;

/// The periods, the trend and the steps of a station's series. Nothing if it is too short.
std::optional<HarmonicAnalysis> analyse_series(const std::string& station, const SeriesParts& parts,
                                               const HarmonicRules& rules);

}  // namespace tropogrid
