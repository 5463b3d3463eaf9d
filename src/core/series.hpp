#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "tropogrid/core/time.hpp"
#include "tropogrid/kernels/constants.hpp"

namespace tropogrid {

/// Values at rising times, interpolated linearly across gaps up to a limit.
class Series {
 public:
  /// A value holds for `reach` beyond the end of a run.
  Series(Duration longest_gap, Duration reach) : longest_gap_(longest_gap), reach_(reach) {}

  /// Missing values, and times that do not rise, are ignored.
  void add(Time time, double value) {
    if (!known(value) || (!times_.empty() && time <= times_.back())) return;
    times_.push_back(time);
    values_.push_back(value);
  }
  void reserve(std::size_t count) {
    times_.reserve(count);
    values_.reserve(count);
  }
  [[nodiscard]] bool empty() const { return times_.empty(); }

  /// Quickest when asked in order of time. Not for use from several threads at once.
  [[nodiscard]] double at(Time time) const {
    if (times_.empty()) return missing;
    if (next_ > 0 && times_[next_ - 1] >= time) next_ = 0;
    while (next_ < times_.size() && times_[next_] < time) ++next_;
    constexpr Duration never = std::numeric_limits<Duration>::max() / 4;
    const Duration ahead = next_ < times_.size() ? times_[next_] - time : never;
    if (ahead == 0) return values_[next_];
    const Duration behind = next_ > 0 ? time - times_[next_ - 1] : never;
    if (ahead + behind < longest_gap_ + epoch_tolerance) {
      return values_[next_ - 1] +
             (values_[next_] - values_[next_ - 1]) * static_cast<double>(behind) / static_cast<double>(ahead + behind);
    }
    if (std::min(ahead, behind) >= std::max(reach_, epoch_tolerance)) return missing;
    return values_[ahead < behind ? next_ : next_ - 1];
  }

 private:
  Duration longest_gap_;
  Duration reach_;
  std::vector<Time> times_;
  std::vector<double> values_;
  mutable std::size_t next_ = 0;
};

/// Sorts records by their `time`, and equal times by `tie`. Records that are in order cost one pass.
template <class Record, class Tie>
void sort_by_time(std::vector<Record>& records, const Tie& tie) {
  if (std::ranges::adjacent_find(records, std::greater_equal(), &Record::time) == records.end()) return;
  std::ranges::stable_sort(
      records, [&](const Record& a, const Record& b) { return a.time != b.time ? a.time < b.time : tie(a) < tie(b); });
}

/// Sorts likewise, and keeps the first record of each time. Returns how many it dropped.
template <class Record, class Tie>
std::ptrdiff_t keep_best_of_each_time(std::vector<Record>& records, const Tie& tie) {
  sort_by_time(records, tie);
  const auto copies = std::ranges::unique(records, {}, &Record::time);
  const std::ptrdiff_t count = std::ssize(copies);
  records.erase(copies.begin(), copies.end());
  return count;
}

}  // namespace tropogrid
