#pragma once

#include "tropogrid/core/stations.hpp"
#include "tropogrid/tomography/observations.hpp"
#include "tropogrid/tomography/products.hpp"
#include "tropogrid/tomography/tuning.hpp"
#include "tropogrid/tomography/window_plan.hpp"

namespace tropogrid {

/// What is learnt from the whole record before any window is solved.
struct Calibration {
  Biases biases;
  std::optional<Tuning> tuning;

  template <class Visit>
  void members(Visit& visit) {
    visit(biases, tuning);
  }
};

/// A tomography that is ready to solve: what all of its windows have in common.
struct Tomography {
  /// Estimates the biases, and tunes if asked to, unless an `earlier` job has. `terrain` is by node of the user's grid,
  /// and missing where it is not known. All that it refers to must outlive it. Collective.
  Tomography(const Communicator& ranks, const TomoSettings& given, const RecordSource& records, const Prior& background,
             std::vector<double> terrain, const kernels::Refractivity& refractivity,
             const Calibration* earlier = nullptr, BiasHistory* history = nullptr);

  const TomoSettings& settings;
  const RecordSource& source;
  const Prior& prior;
  const Volume& volume;
  StationList sites;
  StationIndex stations;
  std::vector<double> terrain_m;
  kernels::Refractivity constants;
  std::vector<IndexRange> bands;  // of the rows of the user's grid, in which the results come
  WindowPlan plan;
  Scales scales;  // without the wind, which each window chooses
  ObservationRules rules;
  Calibration calibration;
  const Biases& biases = calibration.biases;
  std::vector<std::string> approximations;  // that the size of the problem forced
  std::vector<std::string> notes;
};

}  // namespace tropogrid
