#pragma once

#include <map>
#include <string>
#include <vector>

#include "tropogrid/core/time.hpp"
#include "tropogrid/parallel/communicator.hpp"

namespace tropogrid {

struct StateRow {
  Time time;
  std::vector<double> values;
  std::string station;

  template <class Visit>
  void members(Visit& visit) {
    visit(time, values, station);
  }
};

/// What one cycle of a service leaves for the next: a small CSV for each day, which appears whole or not at all.
/// Numbers are written in full, so that a value that is recalled equals the one that was computed. Without a folder, it
/// holds nothing and keeps nothing.
class DailyState {
 public:
  using Days = std::map<Time, std::vector<StateRow>>;

  /// The files are called `kind`-2024-02-09.csv.
  DailyState(Communicator ranks, std::string folder, std::string kind, std::vector<std::string> columns);

  [[nodiscard]] bool is_kept() const { return !folder_.empty(); }
  /// The days that start in the period. Collective.
  [[nodiscard]] Days recall(const Period& period) const;
  /// Replaces these days with the root's. Collective.
  void keep(const Days& days) const;

 private:
  [[nodiscard]] std::string heading() const;
  [[nodiscard]] std::vector<StateRow> read(const std::string& path) const;

  Communicator ranks_;
  std::string folder_;
  std::string kind_;
  std::vector<std::string> columns_;
};

}  // namespace tropogrid
