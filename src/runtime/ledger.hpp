#pragma once

#include <map>
#include <mutex>
#include <set>
#include <string>
#include <vector>

#include "tropogrid/core/tally.hpp"
#include "tropogrid/parallel/communicator.hpp"

namespace tropogrid {

/// The lines for the user, with the stations that lost most.
std::string summary_of(const Tally& tally, std::size_t most_stations);

/// Collects the tallies of a rank's threads.
class Ledger {
 public:
  void add(const Tally& tally);
  void note(std::string text) { add({.notes = {std::move(text)}}); }
  /// The sum over all ranks. Collective.
  [[nodiscard]] Tally total(const Communicator& ranks) const;

 private:
  std::mutex mutex_;
  Tally tally_;
};

}  // namespace tropogrid
