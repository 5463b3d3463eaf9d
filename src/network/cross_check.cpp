#include "tropogrid/network/cross_check.hpp"

#include <algorithm>

#include "tropogrid/kernels/statistics.hpp"

namespace tropogrid {
namespace {

// The limits in this file are assumed.
constexpr std::size_t neighbours = 16;
constexpr double outlier_sigmas = 5;

double departure(double pw_mm, double first_guess_mm) {
  return std::log((std::max(pw_mm, -water_offset_mm / 2) + water_offset_mm) / (first_guess_mm + water_offset_mm));
}

/// The scale height is the posterior mean over a few, under a prior of 30 % around the usual one. However many stations
/// there are, they count as 40, since their weather is shared.
HeightProfile fit_profile(std::span<const Spot> spots, std::span<const float> pw_mm) {
  const auto with_scale = [&](double scale_km) {
    HeightProfile profile{1, scale_km};
    double sum_mm = 0, shape = 0;
    for (std::size_t i = 0; i < spots.size(); ++i) {
      if (!known(pw_mm[i])) continue;
      sum_mm += pw_mm[i];
      shape += profile.at(spots[i].height_km);
    }
    return HeightProfile{std::max(sum_mm / shape, 0.0), scale_km};
  };
  const double count = std::min(static_cast<double>(std::ranges::count_if(pw_mm, known)), 40.0);
  constexpr std::array logarithms{-0.75, -0.5, -0.25, 0.0, 0.25, 0.5};
  std::array<double, logarithms.size()> deviances{};
  for (std::size_t k = 0; k < logarithms.size(); ++k) {
    const HeightProfile profile = with_scale(HeightProfile().scale_height_km * std::exp(logarithms[k]));
    double squares = 1e-6;
    for (std::size_t i = 0; i < spots.size(); ++i)
      squares += known(pw_mm[i]) ? square(departure(pw_mm[i], profile.at(spots[i].height_km))) : 0;
    deviances[k] = std::max(count - 3, 0.0) * std::log(squares) + square(logarithms[k] / 0.3);
  }
  double sum = 0, weights = 0;
  for (std::size_t k = 0; k < logarithms.size(); ++k) {
    const double weight = std::exp((std::ranges::min(deviances) - deviances[k]) / 2);
    sum += weight * logarithms[k];
    weights += weight;
  }
  return with_scale(HeightProfile().scale_height_km * std::exp(sum / weights));
}

}  // namespace

CrossCheck::CrossCheck(const WaterNetwork& network, std::vector<std::uint32_t> witnesses,
                       std::vector<std::uint32_t> targets)
    : network_(network) {
  const NearestStations nearest(network, std::move(witnesses));
  targets_.reserve(targets.size());
  for (const std::uint32_t station : targets) {
    Neighbourhood neighbourhood(network,
                                nearest(network.stations[station], neighbours, NearestStations::Own::left_out));
    const Neighbourhood::Weights weights = neighbourhood.weights_for(network.spots[station]);
    targets_.push_back({station, std::move(neighbourhood), weights});
  }
}

std::vector<Prediction> CrossCheck::predict(std::span<const double> values) const {
  std::vector<Prediction> predictions(network_.size());
  for (const auto& [station, neighbourhood, weights] : targets_) {
    const Neighbourhood::Gaps gaps(neighbourhood, values);
    if (gaps.present() > 0) predictions[station] = {weights.applied_to(gaps.filled(values)), gaps.variance(weights)};
  }
  return predictions;
}

void CrossCheck::estimate_variance(Analysis& analysis) const {
  analysis.surprises.assign(network_.size(), missing);
  std::vector<double> squares;
  for (const Target& target : targets_) {
    const auto [value, variance] = analysis.predictions[target.station];
    const double surprise =
        square(analysis.departures[target.station] - value) / (variance + network_.noise(target.station));
    analysis.surprises[target.station] = surprise;
    if (known(surprise)) squares.push_back(surprise);
  }
  const double largest = 16 * kernels::median(squares) / median_of_squares;
  const auto count = static_cast<double>(squares.size());
  const double prior_weight = std::max(network_.usual_weight, 4 - count);
  double sum = prior_weight * network_.usual_variance;
  for (const double surprise : squares) sum += std::min(surprise, largest);
  analysis.variance = std::max(sum / (prior_weight + count), 1e-8);
}

std::vector<std::uint32_t> CrossCheck::worst_outliers(const Analysis& analysis) const {
  constexpr std::ptrdiff_t fewest_judges = 4;
  std::vector<std::uint32_t> found;
  for (const auto& [station, neighbourhood, weights] : targets_) {
    const double surprise = analysis.surprises[station];
    if (!(surprise > square(outlier_sigmas) * analysis.variance)) continue;
    const double error = analysis.departures[station] - analysis.predictions[station].value;
    const auto is_milder = [&](std::uint32_t other) { return analysis.surprises[other] < surprise; };
    const auto is_worse = [&](std::uint32_t other) { return analysis.surprises[other] > surprise; };
    if (std::abs(error) * (analysis.predicted_mm(station) + water_offset_mm) > least_outlier_mm &&
        std::ranges::count_if(neighbourhood.members(), is_milder) >= fewest_judges &&
        std::ranges::none_of(neighbourhood.members(), is_worse))
      found.push_back(station);
  }
  return found;
}

Analysis CrossCheck::analyse(const Snapshot& snapshot, Outliers outliers) const {
  constexpr int most_rounds = 4;
  Analysis analysis{.first_guess_mm = {snapshot.background_mm.begin(), snapshot.background_mm.end()}};
  analysis.first_guess_mm.resize(network_.size());
  analysis.departures.resize(network_.size());
  std::vector<float> pw_mm = snapshot.pw_mm;
  for (int round = 0;; ++round) {
    if (snapshot.background_mm.empty() && round < 2) analysis.profile = fit_profile(network_.spots, pw_mm);
    for (std::size_t i = 0; i < network_.size(); ++i) {
      if (snapshot.background_mm.empty()) analysis.first_guess_mm[i] = analysis.profile.at(network_.spots[i].height_km);
      analysis.departures[i] = known(pw_mm[i]) ? departure(pw_mm[i], analysis.first_guess_mm[i]) : missing;
    }
    analysis.predictions = predict(analysis.departures);
    estimate_variance(analysis);
    if (outliers == Outliers::keep || round == most_rounds) return analysis;
    const std::vector<std::uint32_t> worst = worst_outliers(analysis);
    if (worst.empty()) return analysis;
    for (const std::uint32_t station : worst) pw_mm[station] = missing;
  }
}

std::vector<Analysis> analyse_all(const WaterNetwork& network, std::span<const Snapshot> snapshots,
                                  CrossCheck::Outliers outliers) {
  std::vector<Analysis> analyses;
  for (const IndexRange& range : runs_of_alike(snapshots)) {
    const std::span run = snapshots.subspan(range.first, range.size());
    const CrossCheck check(network, run);
    for (const Snapshot& snapshot : run) analyses.push_back(check.analyse(snapshot, outliers));
  }
  return analyses;
}

}  // namespace tropogrid
