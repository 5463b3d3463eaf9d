#include "tropogrid/kernels/coloured_noise.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "tropogrid/kernels/constants.hpp"

namespace tropogrid::kernels {

double ColouredNoise::covariance(double lag) const {
  return (lag == 0 ? 1 : 0) + ratio[0] * std::exp(-lag / memory[0]) + ratio[1] * std::exp(-lag / memory[1]);
}

Whitener::Whitener(std::span<const double> times, const ColouredNoise& noise) {
  auto [first, second] = noise.ratio;  // the variances of the two states, and their covariance
  double shared = 0;
  double last_gap = 0;
  double product = 1;
  std::array<double, 2> decay{1, 1};
  double settled_variance = 0;  // not 0 once the filter has stopped changing
  steps_.reserve(times.size());
  double settled_steps = 0;
  for (std::size_t i = 0; i < times.size(); ++i) {
    const double gap = i == 0 ? 0 : times[i] - times[i - 1];
    if (std::abs(gap - last_gap) > 1e-6 * gap) {
      decay = {std::exp(-gap / noise.memory[0]), std::exp(-gap / noise.memory[1])};
      last_gap = gap;
      log_determinant_ += settled_steps > 0 ? std::exchange(settled_steps, 0) * std::log(settled_variance) : 0;
      settled_variance = 0;
    }
    if (settled_variance > 0) {
      steps_.push_back(steps_.back());
      ++settled_steps;
      continue;
    }
    first = noise.ratio[0] + square(decay[0]) * (first - noise.ratio[0]);
    second = noise.ratio[1] + square(decay[1]) * (second - noise.ratio[1]);
    shared *= decay[0] * decay[1];

    const std::array with_value{first + shared, second + shared};
    const double variance = with_value[0] + with_value[1] + 1;
    const double inverse = 1 / variance;
    const Step step{decay, {with_value[0] * inverse, with_value[1] * inverse}, std::sqrt(inverse)};
    const auto is_settled = [&](std::size_t k) {
      return std::abs(step.gain[k] - steps_.back().gain[k]) <= 1e-11 * std::abs(step.gain[k]);
    };
    if (i > 0 && is_settled(0) && is_settled(1)) settled_variance = variance;
    steps_.push_back(step);
    first -= square(with_value[0]) * inverse;
    second -= square(with_value[1]) * inverse;
    shared -= with_value[0] * with_value[1] * inverse;

    product *= variance;
    if (product > 1e200) log_determinant_ += std::log(std::exchange(product, 1));
  }
  log_determinant_ += std::log(product) + (settled_steps > 0 ? settled_steps * std::log(settled_variance) : 0);
}

// Each step waits for the one before, so several series fill the time that one leaves idle.
template <std::size_t Count>
void Whitener::whiten_together(double* const* series) const {
  std::array<double, Count> first{}, second{};
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    const auto [decay, gain, weight] = steps_[i];
#pragma GCC unroll 4
    for (std::size_t k = 0; k < Count; ++k) {
      first[k] *= decay[0];
      second[k] *= decay[1];
      const double surprise = series[k][i] - first[k] - second[k];
      first[k] += gain[0] * surprise;
      second[k] += gain[1] * surprise;
      series[k][i] = weight * surprise;
    }
  }
}

void Whitener::whiten(std::span<double> series) const {
  double* const only = series.data();
  whiten_together<1>(&only);
}

void Whitener::whiten(Matrix& rows, std::span<double> series) const {
  constexpr std::array by_count{&Whitener::whiten_together<1>, &Whitener::whiten_together<2>,
                                &Whitener::whiten_together<3>, &Whitener::whiten_together<4>};
  std::vector<double*> all{series.data()};
  for (std::size_t k = 0; k < rows.rows(); ++k) all.push_back(rows.row(k).data());
  for (std::size_t first = 0; first < all.size(); first += by_count.size())
    (this->*by_count[std::min(by_count.size(), all.size() - first) - 1])(&all[first]);
}

void Whitener::transpose(std::span<double> series) const {
  std::array<double, 2> later{};  // how the rest depends on the state after a step
  for (std::size_t i = series.size(); i-- > 0;) {
    const auto& [decay, gain, weight] = steps_[i];
    series[i] = weight * series[i] + gain[0] * later[0] + gain[1] * later[1];
    later = {decay[0] * (later[0] - series[i]), decay[1] * (later[1] - series[i])};
  }
}

// Fed with ones, the filter is linear in x = (its two states, 1): it gives cᵀx and moves on to A x. So the products
// from an index on are a quadratic form, P = c cᵀ + Aᵀ P' A with P' that of the next. A step starts with x = (0, 0, 1).
WhitenedSteps::WhitenedSteps(const Whitener& whitener) : whitener_(whitener), with_step_(whitener.steps_.size()) {
  Eigen::Matrix3d form = Eigen::Matrix3d::Zero();
  for (std::size_t i = with_step_.size(); i-- > 0;) {
    const auto& [decay, gain, weight] = whitener.steps_[i];
    const Eigen::RowVector3d surprise(-decay[0], -decay[1], 1);
    const Eigen::Matrix3d move = Eigen::Matrix3d(Eigen::Vector3d(decay[0], decay[1], 1).asDiagonal()) +
                                 Eigen::Vector3d(gain[0], gain[1], 0) * surprise;
    form = square(weight) * surprise.transpose() * surprise + move.transpose() * form * move;
    with_step_[i] = {form(0, 2), form(1, 2), form(2, 2)};
  }
}

double WhitenedSteps::product(std::size_t earlier, std::size_t later) const {
  std::array<double, 2> state{};
  for (const auto& [decay, gain, weight] : std::span(whitener_.steps_).subspan(earlier, later - earlier)) {
    const double surprise = 1 - decay[0] * state[0] - decay[1] * state[1];
    state = {decay[0] * state[0] + gain[0] * surprise, decay[1] * state[1] + gain[1] * surprise};
  }
  return state[0] * with_step_[later][0] + state[1] * with_step_[later][1] + with_step_[later][2];
}

LinearFit fit_linear(const Whitener& whitener, const Matrix& terms, std::span<const double> values) {
  Matrix white = terms;
  std::vector residuals(values.begin(), values.end());
  whitener.whiten(white, residuals);
  const auto vector_of = [](std::span<double> series) {
    return Eigen::Map<Eigen::VectorXd>(series.data(), std::ssize(series));
  };
  LinearFit fit{};
  Matrix products(white.rows(), white.rows());
  for (std::size_t k = 0; k < white.rows(); ++k) {
    fit.coefficients.push_back(vector_of(white.row(k)).dot(vector_of(residuals)));
    for (std::size_t j = 0; j <= k; ++j)
      products(j, k) = products(k, j) = vector_of(white.row(k)).dot(vector_of(white.row(j)));
  }
  const Cholesky normal(std::move(products));
  normal.solve(fit.coefficients);
  for (std::size_t k = 0; k < white.rows(); ++k) vector_of(residuals) -= fit.coefficients[k] * vector_of(white.row(k));

  const auto count = static_cast<double>(values.size());
  const double freedom = count - static_cast<double>(terms.rows());
  const double misfit =
      vector_of(residuals).squaredNorm() + 1e-18 * count;  // a series without noise is only as exact as its digits
  fit.deviance = count * std::log(misfit) + whitener.log_determinant();
  fit.restricted_deviance = freedom * std::log(misfit) + whitener.log_determinant() + normal.log_determinant();
  fit.covariance = normal.inverse();
  for (double& entry : fit.covariance.values()) entry *= misfit / freedom;
  return fit;
}

// Hooke and Jeeves' pattern search, in factors.
ColouredNoise estimate_noise(std::span<const double> times, const Matrix& terms, std::span<const double> values,
                             ColouredNoise start, double first_factor) {
  const double span = times.back() - times.front();
  const double interval = span / static_cast<double>(times.size());
  // Powers of the factor for the two memories and the two ratios. The last three follow ridges of the likelihood.
  constexpr std::array<std::array<double, 4>, 7> directions{
      {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}, {0, 0, 1, 1}, {1, 0, 1, 0}, {0, 1, 0, 1}}};
  const auto deviance_of = [&](const ColouredNoise& noise) {
    return fit_linear(Whitener(times, noise), terms, values).restricted_deviance;
  };

  ColouredNoise best = start;
  double lowest = deviance_of(best);
  const auto improves = [&](const std::array<double, 4>& powers, double factor) {
    ColouredNoise next = best;
    for (std::size_t i = 0; i < 2; ++i) {
      next.memory[i] = std::clamp(best.memory[i] * std::pow(factor, powers[i]), interval / 10, span / 4);
      next.ratio[i] = std::clamp(best.ratio[i] * std::pow(factor, powers[2 + i]), 1e-5, 1e6);
    }
    const double deviance = deviance_of(next);
    if (!(deviance < lowest - 0.01)) return false;
    std::tie(best, lowest) = std::tie(next, deviance);
    return true;
  };
  for (double factor = first_factor; factor > 1.05;) {
    const double before = lowest;
    for (const auto& powers : directions) {
      bool moved = false;
      while (improves(powers, factor)) moved = true;
      while (!moved && improves(powers, 1 / factor)) {
      }
    }
    if (lowest > before - 1) factor = std::sqrt(factor);
  }
  return best;
}

}  // namespace tropogrid::kernels
