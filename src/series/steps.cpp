#include "tropogrid/series/steps.hpp"

#include <algorithm>
#include <numeric>
#include <tuple>

#include "tropogrid/kernels/coloured_noise.hpp"

namespace tropogrid {
namespace {

constexpr std::size_t most_steps = 8;
constexpr std::size_t shortest_part = 10;  // values; a briefer change is an outlier

class StepSearch {
 public:
  StepSearch(const EvenSeries& series, bool beside_trend)
      : series_(series),
        fixed_terms_(beside_trend ? 2 : 1),
        noise_{{2 * series.interval_days, series.span_days() / 50}} {
    noise_ = kernels::estimate_noise(series.days, terms(starts_), series.values, noise_, 4);
  }

  bool add_next(double significance) {
    // A step that is left out passes for slow noise, which hides it. So a place is also sought as if the noise were
    // white, and the noise is estimated anew with each place.
    Trial best = try_step(scan(noise_).best);
    best = std::min(best, try_step(scan({.ratio = {0, 0}}).best));
    if (best.starts.empty()) return false;
    const Scan again = scan(best.noise);
    best = std::min(best, try_step(again.best));
    const double drop = std::max(deviance(starts_, noise_) - best.deviance, 0.0);
    // Hunter's bound on the largest of many correlated tests.
    const double chance = std::erfc(std::sqrt(drop / 2)) + again.turning / std::numbers::pi * std::exp(-drop / 2);
    if (chance >= significance) return false;
    std::tie(starts_, noise_) = std::tie(best.starts, best.noise);
    chances_.push_back(chance);
    return true;
  }

  [[nodiscard]] std::vector<Step> steps() const {
    const auto fit = kernels::fit_linear({series_.days, noise_}, terms(starts_), series_.values);
    std::vector<Step> found;
    for (std::size_t k = 0, term = fixed_terms_; k < starts_.size(); ++k, ++term) {
      const auto interval = std::llround(series_.interval_days * day);
      found.push_back({floor_time(series_.time_of(series_.days[starts_[k]]) + epoch_tolerance, interval),
                       fit.coefficients[term], std::sqrt(fit.covariance(term, term)), chances_[k]});
    }
    std::ranges::sort(found, {}, &Step::time);
    return found;
  }

 private:
  struct Scan {
    std::size_t best = 0;  // 0 if there is no room for a step
    double turning = 0;    // the angle through which the test's direction turns along the series
  };

  struct Trial {
    std::vector<std::size_t> starts;
    kernels::ColouredNoise noise;
    double deviance = std::numeric_limits<double>::infinity();

    bool operator<(const Trial& other) const { return deviance < other.deviance; }
  };

  [[nodiscard]] Trial try_step(std::size_t start) const {
    if (start == 0) return {};
    std::vector<std::size_t> starts = starts_;
    starts.push_back(start);
    const auto noise = kernels::estimate_noise(series_.days, terms(starts), series_.values, noise_, 2);
    return {starts, noise, deviance(starts, noise)};
  }

  [[nodiscard]] kernels::Matrix terms(std::span<const std::size_t> starts) const {
    kernels::Matrix matrix(fixed_terms_ + starts.size(), series_.days.size());
    for (std::size_t i = 0; i < matrix.columns(); ++i) {
      matrix(0, i) = 1;
      if (fixed_terms_ > 1) matrix(1, i) = (series_.days[i] - series_.middle()) / series_.span_days();
      for (std::size_t k = 0; k < starts.size(); ++k) matrix(fixed_terms_ + k, i) = i >= starts[k] ? 1 : 0;
    }
    return matrix;
  }

  [[nodiscard]] double deviance(std::span<const std::size_t> starts, const kernels::ColouredNoise& noise) const {
    return kernels::fit_linear({series_.days, noise}, terms(starts), series_.values).deviance;
  }

  [[nodiscard]] Scan scan(const kernels::ColouredNoise& noise) const {
    const kernels::Whitener whitener(series_.days, noise);
    kernels::Matrix basis = terms(starts_);
    // Whitens a series, and leaves the unit vector of what the first terms do not explain.
    const auto reduce = [&](std::span<double> vector, std::size_t first_terms) {
      whitener.whiten(vector);
      for (std::size_t k = 0; k < first_terms; ++k)
        kernels::add_scaled(vector, -kernels::dot(vector, basis.row(k)), basis.row(k));
      const double length = std::sqrt(kernels::dot(vector, vector));
      for (double& value : vector) value /= length;
    };
    for (std::size_t k = 0; k < basis.rows(); ++k) reduce(basis.row(k), k);
    std::vector<double> residuals = series_.values;
    reduce(residuals, basis.rows());

    // A whitened step's product with a vector is the sum, from the step on, of that vector's transpose.
    const auto to_products = [&](std::span<double> vector) {
      whitener.transpose(vector);
      std::partial_sum(vector.rbegin(), vector.rend(), vector.rbegin());
    };
    for (std::size_t k = 0; k < basis.rows(); ++k) to_products(basis.row(k));
    to_products(residuals);
    const kernels::WhitenedSteps steps(whitener);
    const auto unexplained = [&](std::size_t earlier, std::size_t later) {
      double product = steps.product(earlier, later);
      for (std::size_t k = 0; k < basis.rows(); ++k) product -= basis(k, earlier) * basis(k, later);
      return product;
    };

    Scan result;
    double highest = 0, previous_length = 0;
    for (std::size_t start = shortest_part, previous = 0; start + shortest_part <= residuals.size(); ++start) {
      if (std::ranges::any_of(starts_, [&](std::size_t other) {
            return start < other + shortest_part && other < start + shortest_part;
          }))
        continue;
      const double length = std::sqrt(unexplained(start, start));
      if (previous > 0)
        result.turning +=
            std::acos(std::fmin(std::abs(unexplained(previous, start)) / (length * previous_length), 1.0));
      const double match = std::abs(residuals[start]) / length;
      if (match > highest) std::tie(highest, result.best) = std::tie(match, start);
      std::tie(previous, previous_length) = std::tie(start, length);
    }
    return result;
  }

  const EvenSeries& series_;
  std::size_t fixed_terms_;
  kernels::ColouredNoise noise_;
  std::vector<std::size_t> starts_;
  std::vector<double> chances_;
};

}  // namespace

std::vector<Step> find_steps(const EvenSeries& series, bool beside_trend, double significance) {
  if (series.days.size() < 2 * shortest_part) return {};
  StepSearch search(series, beside_trend);
  for (std::size_t count = 0; count < most_steps && search.add_next(significance);) ++count;
  return search.steps();
}

}  // namespace tropogrid
