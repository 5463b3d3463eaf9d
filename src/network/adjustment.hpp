#pragma once

#include <string>

#include "tropogrid/network/period_means.hpp"
#include "tropogrid/network/station_biases.hpp"

namespace tropogrid {

/// What is known of a station's delays, in mm.
struct StationVerdict {
  double scatter_mm = missing;  // of single values against the neighbours, or of days against the reference
  double excess_mm = 0;         // of that, what a good station would not have
  double own_bias_mm = 0;       // the largest, beyond the network's
  std::vector<Time> steps{};
  bool is_usable = true;
  std::string reason{};
};

/// The biases of a network's delays at any time of its record.
class Adjustment {
 public:
  static constexpr std::size_t remembered_days = 45;

  /// `scatters` are by station. If a time is given, the biases of its day and of each later one come from the days
  /// before that day alone. Collective.
  Adjustment(const Communicator& ranks, const std::vector<Position>& stations, const Evidence& evidence,
             std::span<const DailyScatter> scatters, Time causal_from);

  /// The station's and the network's together. Sigma includes the excess of a noisy station.
  [[nodiscard]] Bias at(std::size_t station, Time time) const;
  /// These three are from the whole record, even if causal.
  [[nodiscard]] Bias latest(std::size_t station) const;
  [[nodiscard]] const StationVerdict& verdict(std::size_t station) const { return verdicts_[station]; }
  [[nodiscard]] const SharedBias& drift() const { return whole_.drift; }

 private:
  [[nodiscard]] StationVerdict judge(std::size_t station, const Evidence& evidence, const DailyScatter& scatter) const;
  [[nodiscard]] Bias drift_at(Time time) const;

  Time start_;
  Time causal_start_ = no_time;
  NetworkBiases whole_;
  std::vector<StationVerdict> verdicts_;
  std::vector<Time> network_steps_;
  std::vector<std::vector<Bias>> from_the_past_;  // by day from `causal_start_`, and station
};

}  // namespace tropogrid
