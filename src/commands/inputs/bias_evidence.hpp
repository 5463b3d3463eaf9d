#pragma once

#include "tropogrid/commands/inputs/water_archive.hpp"
#include "tropogrid/network/network_days.hpp"
#include "tropogrid/series/pairing.hpp"

namespace tropogrid {

struct EvidenceInputs {
  std::vector<std::string> references;
  std::vector<std::string> stations;
  std::vector<std::string> changes;
  PairingRules pairing;
  std::string state;
};

/// The daily means of a network, their differences from its references, and its known changes, on every rank.
class BiasEvidence {
 public:
  /// Collective.
  BiasEvidence(Job& job, const WaterArchive& archive, const EvidenceInputs& inputs);

  [[nodiscard]] Evidence evidence() const { return {days_, differences_, references_, changes_, network_changes_}; }
  [[nodiscard]] std::span<const DailyScatter> scatters() const { return scatters_; }

  /// These include the stations that only --state knows. `index_of` finds one of the archive's among them.
  [[nodiscard]] const std::vector<Position>& positions() const { return positions_; }
  [[nodiscard]] std::size_t index_of(std::size_t series) const { return indices_[series]; }
  /// Of the archive.
  [[nodiscard]] Time first_day() const { return first_day_; }

 private:
  /// Replaces the days with those of the archive and the state together.
  void pool_with_state(Job& job, const WaterArchive& archive, const std::string& folder);
  void average_days(Job& job, const WaterArchive& archive, bool names_days);
  void add_reference(Job& job, const WaterArchive& archive, const std::string& path, const EvidenceInputs& inputs);
  void read_changes(Job& job, const WaterArchive& archive, const std::vector<std::string>& paths);

  std::vector<Position> positions_;
  std::vector<std::size_t> indices_;
  Time first_day_ = no_time;
  NetworkDays named_days_;  // only for a state
  std::vector<Snapshot> days_;
  std::vector<DailyScatter> scatters_;
  std::vector<std::vector<float>> differences_;
  std::vector<std::vector<float>> weights_;  // of those
  std::vector<ReferenceErrors> references_;
  std::vector<std::vector<Time>> changes_;
  std::vector<Time> network_changes_;
};

}  // namespace tropogrid
