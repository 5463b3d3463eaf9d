#include "tropogrid/network/period_means.hpp"

#include <algorithm>

#include "tropogrid/kernels/statistics.hpp"
#include "tropogrid/network/cross_check.hpp"

namespace tropogrid {
namespace {

/// Of the values that are known.
class Moments {
 public:
  void add(double value) {
    if (!known(value)) return;
    ++count_;
    sum_ += value;
    squares_ += square(value);
  }
  [[nodiscard]] double mean() const { return sum_ / count_; }
  [[nodiscard]] double variance() const { return std::max(squares_ - sum_ * mean(), 0.0) / (count_ - 1); }

 private:
  double count_ = 0, sum_ = 0, squares_ = 0;
};

struct Predicted {
  float pw_mm;
  float sigma_mm;
};

/// By snapshot and station.
std::vector<std::vector<Predicted>> predict_all(const WaterNetwork& network, std::span<const Snapshot> snapshots) {
  const std::vector<std::uint32_t> targets = stations_in(snapshots);
  std::vector<std::vector<Predicted>> all;
  for (const IndexRange& range : runs_of_alike(snapshots)) {
    const std::span run = snapshots.subspan(range.first, range.size());
    const CrossCheck check(network, stations_in(run), targets);
    for (const Snapshot& snapshot : run) {
      const Analysis analysis = check.analyse(snapshot);
      std::vector<Predicted>& own = all.emplace_back(network.size());
      for (const std::uint32_t i : targets)
        own[i] = {static_cast<float>(analysis.predicted_mm(i)),
                  static_cast<float>(analysis.sigma_mm(i, network.noise(i)))};
    }
  }
  return all;
}

}  // namespace

void DailyScatter::add(double mean_mm, double day_scatter_mm2, double day_expected_mm2) {
  days += known(mean_mm) ? 1 : 0;
  scatter_mm2 += known_or(day_scatter_mm2, 0);
  days_with_scatter += known(day_scatter_mm2) ? 1 : 0;
  expected_mm2 += known_or(day_expected_mm2, 0);
  days_with_expected += known(day_expected_mm2) ? 1 : 0;
}

PeriodMean mean_over(const WaterNetwork& network, std::span<const Snapshot> snapshots, Time stamp) {
  constexpr double least_share = 0.2;
  constexpr double spike_sigmas = 6;
  const std::vector<float> none(network.size(), missing);
  PeriodMean result{{stamp, none, none}, none, none, none};
  const auto predicted = predict_all(network, snapshots);
  std::vector<double> weather_shares;
  for (const std::uint32_t station : stations_in(snapshots)) {
    std::vector<double> errors;
    Moments ratio, expected;
    double present = 0;
    for (std::size_t i = 0; i < snapshots.size(); ++i) {
      present += known(snapshots[i].pw_mm[station]) ? 1 : 0;
      if (const double error = snapshots[i].pw_mm[station] - predicted[i][station].pw_mm; known(error))
        errors.push_back(error);
      ratio.add(snapshots[i].delay_ratio[station]);
      expected.add(square(predicted[i][station].sigma_mm));
    }
    if (present < least_share * static_cast<double>(snapshots.size())) continue;
    const double offset_mm = kernels::median(errors);
    const double limit_mm =
        spike_sigmas * std::max(kernels::robust_sigma(errors, offset_mm), std::sqrt(expected.mean()));
    Moments values, scatter;
    for (std::size_t i = 0; i < snapshots.size(); ++i) {
      const double own_mm = snapshots[i].pw_mm[station], filled_mm = predicted[i][station].pw_mm + offset_mm;
      values.add(known(own_mm) && !(std::abs(own_mm - filled_mm) > limit_mm) ? own_mm : filled_mm);
      scatter.add(own_mm - filled_mm);
    }
    result.mean.pw_mm[station] = static_cast<float>(values.mean());
    result.counts[station] = static_cast<float>(present);
    result.mean.delay_ratio[station] = static_cast<float>(ratio.mean());
    result.scatter_mm2[station] = static_cast<float>(scatter.variance());
    result.expected_mm2[station] = static_cast<float>(expected.mean());
    if (values.variance() > 0 && values.mean() > 0)
      weather_shares.push_back(std::sqrt(values.variance()) / values.mean());
  }
  result.weather_share = kernels::median(std::move(weather_shares));
  return result;
}

}  // namespace tropogrid
