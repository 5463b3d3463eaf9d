#pragma once

#include "tropogrid/tomography/bias_history.hpp"
#include "tropogrid/tomography/prior.hpp"
#include "tropogrid/tomography/settings.hpp"

namespace tropogrid {

/// What is subtracted from a station's delays, in mm.
struct StationBias {
  double zenith = 0;
  double north = 0;  // of its gradients
  double east = 0;
  double zenith_sigma = 0;  // of what is left
  double gradient_sigma = 0;
};

/// Sums over a station's record, from which its biases follow.
class BiasSums {
 public:
  /// In order of time.
  void add(const BiasSample& sample);
  /// `expected_mm` is the usual size of a bias.
  [[nodiscard]] StationBias estimate(double expected_mm) const;

 private:
  Time latest_ = no_time;
  double days_ = 0;  // that are independent of each other
  double count_ = 0, residual_ = 0, variance_ = 0, column_ = 0;
  double gradients_ = 0, north_ = 0, east_ = 0;
};

/// The biases of the stations over the whole record or, if causal, over the days before each time, and the drift of the
/// network as a whole.
class Biases {
 public:
  /// `stations` numbers those whose delays are used. A `history`, if there is one, counts too, and gets the findings of
  /// this record. Collective.
  Biases(const Communicator& ranks, const RecordSource& source, const Prior& prior, const Scales& scales,
         const TomoSettings& settings, const StationIndex& stations, BiasHistory* history = nullptr);

  Biases() = default;

  [[nodiscard]] StationBias of(std::size_t station, Time time) const;
  [[nodiscard]] const NetworkDrift& drift() const { return drift_; }

  template <class Visit>
  void members(Visit& visit) {
    visit(expected_mm_, causal_, whole_, daily_, drift_);
  }

 private:
  /// Slot by slot.
  void add(Time slot, const BiasFindings& findings, const StationIndex& stations);
  void close_day();

  Time open_day_ = no_time;
  double expected_mm_ = 0;
  bool causal_ = false;
  std::vector<BiasSums> whole_;                     // by station
  std::map<Time, std::vector<StationBias>> daily_;  // if causal: from each midnight on
  NetworkDrift drift_{false};
};

}  // namespace tropogrid
