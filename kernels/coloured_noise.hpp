#pragma once

#include <array>
#include <span>
#include <vector>

#include "tropogrid/kernels/matrix.hpp"

namespace tropogrid::kernels {

/// White noise plus two first-order autoregressive processes, such as weather and slower swings of the climate.
struct ColouredNoise {
  std::array<double, 2> memory{1, 30};  // the time in which each one's correlation falls to 1/e
  std::array<double, 2> ratio{1, 0.1};  // each one's variance over that of the white noise

  /// In units of the white variance.
  [[nodiscard]] double covariance(double lag) const;
};

/// Turns series at some rising times into uncorrelated values of one variance, by Kalman's filter. Gaps cost nothing.
class Whitener {
 public:
  Whitener(std::span<const double> times, const ColouredNoise& noise);

  void whiten(std::span<double> series) const;
  /// Each row, and one series more. Together they take little longer than one.
  void whiten(Matrix& rows, std::span<double> series) const;
  /// Applies the transpose of `whiten`.
  void transpose(std::span<double> series) const;
  [[nodiscard]] double log_determinant() const { return log_determinant_; }

 private:
  friend class WhitenedSteps;
  template <std::size_t Count>
  void whiten_together(double* const* series) const;

  struct Step {
    std::array<double, 2> decay;
    std::array<double, 2> gain;
    double weight;
  };
  std::vector<Step> steps_;
  double log_determinant_ = 0;
};

/// The products of whitened unit steps, without forming them.
class WhitenedSteps {
 public:
  /// The whitener must outlive it.
  explicit WhitenedSteps(const Whitener& whitener);

  /// Of the steps that rise at these indices, `earlier` <= `later`. It takes a time in proportion to their distance.
  [[nodiscard]] double product(std::size_t earlier, std::size_t later) const;

 private:
  const Whitener& whitener_;
  std::vector<std::array<double, 3>>
      with_step_;  // by index: what the two states and a 1 add to a product from there on
};

/// Generalised least squares.
struct LinearFit {
  std::vector<double> coefficients;
  Matrix covariance;
  double deviance;             // -2 ln likelihood, with the noise's variance at its best, apart from a constant
  double restricted_deviance;  // the same for what the terms leave, which does not take them as exactly known
};

/// Each row of `terms` is one term at all times. Throws std::domain_error if they are not independent.
LinearFit fit_linear(const Whitener& whitener, const Matrix& terms, std::span<const double> values);

/// The noise of the greatest restricted likelihood, searched from `start` in steps of at first this factor.
ColouredNoise estimate_noise(std::span<const double> times, const Matrix& terms, std::span<const double> values,
                             ColouredNoise start, double first_factor);

}  // namespace tropogrid::kernels
