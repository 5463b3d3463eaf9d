#pragma once

#include <map>

#include "tropogrid/core/names.hpp"
#include "tropogrid/tomography/drift.hpp"

namespace tropogrid {

/// One delay against its neighbours.
struct BiasSample {
  Time time;
  StationName station;
  double residual_mm;  // from their prediction
  double variance;     // of the part of that residual which lasts and is not the station's bias
  double column_mm;
  double north_mm;
  double east_mm;
};

/// What some steps say of the biases of a network and of its drift, in order of time.
struct BiasFindings {
  std::vector<BiasSample> samples;
  std::vector<NetworkDrift::Difference> differences;

  template <class Visit>
  void members(Visit& visit) {
    visit(samples, differences);
  }
};

/// The delays are examined once in each slot of this length.
inline constexpr Duration bias_slot = 3 * hour;

/// By the start of their slot: the findings of earlier runs, to which a causal run adds its own.
using BiasHistory = std::map<Time, BiasFindings>;

}  // namespace tropogrid
