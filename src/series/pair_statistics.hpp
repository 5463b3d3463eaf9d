#pragma once

#include "tropogrid/series/pairing.hpp"

namespace tropogrid {

/// Sums over matches, from which the statistics of the first source minus the second follow.
class PairStatistics {
 public:
  static constexpr std::size_t most_limits = 8;

  /// `origin` is any value near the data, the same for all sums that will be added together.
  void add(const Match& match, double origin, std::span<const double> limits);
  void operator+=(const PairStatistics& other);

  [[nodiscard]] double count() const { return sums_[n]; }
  [[nodiscard]] double bias() const { return sums_[d] / count(); }
  [[nodiscard]] double sd() const { return std::sqrt(variance(d, dd)); }
  [[nodiscard]] double rms() const { return std::sqrt(sums_[dd] / count()); }
  [[nodiscard]] double sd_of_b() const { return std::sqrt(variance(b, bb)); }
  [[nodiscard]] double correlation() const;
  /// Weighted by the inverse variance of each difference; the plain mean if no source states its errors.
  [[nodiscard]] double weighted_mean() const { return sums_[w] > 0 ? sums_[wd] / sums_[w] : bias(); }
  /// Of the least-squares line A = intercept + slope B.
  [[nodiscard]] double slope() const { return 1 + covariance() / variance(b, bb); }
  [[nodiscard]] double intercept(double origin) const { return bias() + (1 - slope()) * (origin + sums_[b] / count()); }
  [[nodiscard]] double share_within(std::size_t limit) const { return sums_[within + limit] / count(); }
  [[nodiscard]] double share_within_two_sigma() const { return sums_[covered] / sums_[with_sigma]; }
  [[nodiscard]] double prior_rms() const { return std::sqrt(sums_[prior2] / count()); }
  /// One source's own error by the three-cornered hat. Missing where the estimate of its variance is negative.
  [[nodiscard]] double own_error(std::size_t source) const;

 private:
  // d is A - B, e is A - C, f is B - C; b is B minus the origin.
  enum Sum : std::size_t { n, d, dd, b, bb, db, w, wd, e, ee, f, ff, prior2, with_sigma, covered, within };
  [[nodiscard]] double variance(Sum first, Sum second) const;
  [[nodiscard]] double covariance() const { return (sums_[db] - sums_[d] * sums_[b] / count()) / (count() - 1); }

  std::array<double, within + most_limits> sums_{};
};

}  // namespace tropogrid
