#pragma once

#include "tropogrid/runtime/daily_state.hpp"
#include "tropogrid/tomography/bias_history.hpp"

namespace tropogrid {

/// The findings on biases that the cycles of a causal tomography hand on through a folder. Collective.
class TomoState {
 public:
  /// `observed` is from the first step with delays to the last. Nothing from the day of that one or later is recalled.
  TomoState(const Communicator& ranks, const std::string& folder, const Period& observed);

  /// Null without a folder.
  [[nodiscard]] BiasHistory* history() { return biases_.is_kept() ? &history_ : nullptr; }
  /// Leaves the days that were observed and are complete.
  void keep() const;

 private:
  DailyState biases_;
  DailyState drift_;
  Period days_;  // that are observed and complete
  BiasHistory history_;
};

}  // namespace tropogrid
