#include <gtest/gtest.h>

#include <cmath>

#include "tropogrid/kernels/coloured_noise.hpp"

namespace tropogrid::kernels {
namespace {

TEST(Whitener, EqualsTheCholeskyFactorOfTheWholeCovariance) {
  const std::vector<double> times{0, 1, 2, 5, 5.5, 9, 30, 31};
  const std::vector<double> values{1, -2, 0.5, 3, 2, -1, 0, 4};
  const ColouredNoise noise{{1.5, 20}, {3, 0.7}};
  Matrix covariance(times.size(), times.size());
  for (std::size_t i = 0; i < times.size(); ++i) {
    for (std::size_t j = 0; j < times.size(); ++j) covariance(i, j) = noise.covariance(std::abs(times[i] - times[j]));
  }
  const Cholesky dense(covariance);
  std::vector<double> solved = values, white = values;
  dense.solve(solved);
  const Whitener whitener(times, noise);
  whitener.whiten(white);
  EXPECT_NEAR(dot(white, white), dot(values, solved), 1e-10);
  EXPECT_NEAR(whitener.log_determinant(), dense.log_determinant(), 1e-10);
}

TEST(WhitenedSteps, GiveTheProductsOfTheWholeCovarianceAlsoOnceTheFilterHasSettled) {
  constexpr std::size_t count = 200;
  std::vector<double> times(count);
  for (std::size_t i = 0; i < count; ++i) times[i] = static_cast<double>(i < 150 ? i : 2 * i);
  const ColouredNoise noise{{1.5, 4}, {3, 0.7}};
  Matrix covariance(count, count);
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t j = 0; j < count; ++j) covariance(i, j) = noise.covariance(std::abs(times[i] - times[j]));
  }
  const auto step_at = [](std::size_t index) {
    std::vector<double> step(index, 0);
    step.resize(count, 1);
    return step;
  };
  const Cholesky dense(covariance);
  const Whitener whitener(times, noise);
  const WhitenedSteps steps(whitener);
  EXPECT_NEAR(whitener.log_determinant(), dense.log_determinant(), 1e-7);
  for (const auto& [earlier, later] : {std::pair(0, 0), {3, 4}, {20, 140}, {149, 150}, {100, 199}}) {
    std::vector<double> solved = step_at(earlier), filtered = solved;
    dense.solve(solved);
    whitener.whiten(filtered);
    whitener.transpose(filtered);
    EXPECT_NEAR(steps.product(earlier, later), dot(solved, step_at(later)), 1e-8);
    EXPECT_NEAR(filtered[later], solved[later], 1e-8);
  }
}

}  // namespace
}  // namespace tropogrid::kernels
