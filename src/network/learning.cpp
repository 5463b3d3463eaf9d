#include "tropogrid/network/learning.hpp"

#include <algorithm>
#include <functional>

#include "tropogrid/kernels/statistics.hpp"
#include "tropogrid/network/cross_check.hpp"
#include "tropogrid/parallel/work.hpp"

namespace tropogrid {
namespace {

/// What `use` makes of each snapshot and its analysis, in order.
template <class Use>
auto from_analyses(const Communicator& ranks, std::span<const Snapshot> sample, const WaterNetwork& network,
                   const Use& use) {
  using Result = decltype(use(sample[0], Analysis()));
  const std::vector<IndexRange> parts = IndexRange{0, sample.size()}.cut(12);
  std::vector<Result> all;
  for (auto& results : compute_everywhere(ranks, parts.size(), [&](std::size_t i) {
         const std::span part = sample.subspan(parts[i].first, parts[i].size());
         std::vector<Result> own;
         for (const Analysis& analysis : analyse_all(network, part)) own.push_back(use(part[own.size()], analysis));
         return own;
       }))
    std::ranges::move(results, std::back_inserter(all));
  return all;
}

/// -ln of the likelihood of the predictions' errors, as Student's t with 5 degrees of freedom and the best scale.
double misfit(const WaterNetwork& network, std::span<const double> departures, std::size_t first, std::size_t stride) {
  std::vector<std::uint32_t> witnesses, targets;
  for (std::uint32_t station = 0; station < departures.size(); ++station) {
    if (known(departures[station])) witnesses.push_back(station);
  }
  for (std::size_t i = first % stride; i < witnesses.size(); i += stride) targets.push_back(witnesses[i]);
  if (targets.size() < 4) return 0;
  const std::vector<Prediction> predictions = CrossCheck(network, witnesses, targets).predict(departures);
  std::vector<double> errors;
  double sum = 0, scale = 1e-9;
  for (const std::uint32_t station : targets) {
    const double variance = predictions[station].variance + network.noise(station);
    errors.push_back((departures[station] - predictions[station].value) / std::sqrt(variance));
    sum += std::log(variance) / 2;
    scale += 1.1 * std::abs(errors.back()) / static_cast<double>(targets.size());
  }
  for (const double error : errors) sum += std::log(scale) + 3 * std::log1p(square(error / scale) / 5);
  return sum;
}

/// A station whose errors are larger than the scales explain gets that much more noise. Its bias counts too.
void learn_noise(const Communicator& ranks, std::span<const Snapshot> sample, WaterNetwork& network) {
  constexpr double prior_count = 5;
  struct Miss {
    float ratio;  // of its squared error to the expected one
    float variance;
  };
  const auto misses = from_analyses(ranks, sample, network, [&](const Snapshot& snapshot, const Analysis& analysis) {
    std::vector<Miss> own(network.size());
    for (std::size_t i = 0; i < own.size(); ++i) {
      const double error = (snapshot.pw_mm[i] - analysis.predicted_mm(i)) / analysis.sigma_mm(i, network.noise(i));
      own[i] = {static_cast<float>(std::min(square(error), 25.0)),
                static_cast<float>(analysis.predictions[i].variance + network.noise(i))};
    }
    return own;
  });
  for (std::size_t station = 0; station < network.size(); ++station) {
    double count = 0, ratio = prior_count, variance = 0;
    for (const std::vector<Miss>& of_snapshot : misses) {
      if (!known(of_snapshot[station].ratio)) continue;
      ++count;
      ratio += of_snapshot[station].ratio;
      variance += of_snapshot[station].variance;
    }
    if (count == 0) continue;
    ratio /= count + prior_count;
    if (ratio > 1) ratio = std::max(ratio - 1.5 * std::sqrt(2 / count), 1.0);  // what chance may give
    double& factor = network.noise_factors[station];
    factor = std::clamp(factor + (ratio - 1) * variance / count / network.scales.noise / 2, 0.3, 1e4);
  }
}

void learn_sigma(const Communicator& ranks, std::span<const Snapshot> sample, WaterNetwork& network) {
  constexpr double prior_count = 30;
  constexpr double within_two_sigma = 0.954;
  const auto variances = from_analyses(ranks, sample, network, [](const Snapshot&, const Analysis& analysis) {
    return std::ranges::count_if(analysis.surprises, known) >= 4 ? analysis.variance : missing;
  });
  std::vector<double> usable;
  std::ranges::copy_if(variances, std::back_inserter(usable), known);
  if (usable.empty()) return;
  std::tie(network.usual_variance, network.usual_weight) = std::pair(kernels::median(usable), 8);

  std::vector<double> factors;
  for (const std::uint32_t station : stations_in(sample)) factors.push_back(network.noise_factors[station]);
  const double median = kernels::median(factors);
  network.typical_noise_factor = 0;
  for (const double factor : factors)
    network.typical_noise_factor += std::min(factor, 10 * median) / static_cast<double>(factors.size());

  const double noise = network.scales.noise * network.typical_noise_factor;
  std::vector<double> errors;
  for (const auto& part : from_analyses(ranks, sample, network, [&](const Snapshot&snapshot, const Analysis&of) {
         std::vector<double> own;
         for (std::size_t i = 0; i < network.size(); ++i) {
           const double error_mm = std::abs(snapshot.pw_mm[i] - of.predicted_mm(i));
           const double error = error_mm / of.sigma_mm(i, noise);
           const bool is_broken = !known(of.departures[i]) || network.noise_factors[i] >= 100 * median;
           if (known(error)) own.push_back(is_broken && error_mm > least_outlier_mm ? missing : error);
         }
         return own;
       }))
    errors.insert(errors.end(), part.begin(), part.end());
  // Broken values say little of the map's error, so they count as misses only up to a share.
  constexpr double most_broken = 0.02;
  const auto broken = static_cast<double>(std::erase_if(errors, std::not_fn(known)));
  if (errors.empty()) return;
  const auto count = static_cast<double>(errors.size());
  const auto limit =
      errors.begin() + static_cast<std::ptrdiff_t>(within_two_sigma * (count + std::min(broken, most_broken * count)));
  std::ranges::nth_element(errors, limit);
  // A few stations may all have been lucky, as Student's factor allows.
  network.sigma_factor = std::lerp(1, std::clamp(*limit / 2, 0.7, 10.0), count / (count + prior_count)) *
                         (1 + 1.5 / static_cast<double>(factors.size()));
}

/// By station, of PW brought to sea level with a scale height of 2.5 km, and a range of 300 km.
std::vector<double> plainly_kriged(const WaterNetwork& plain, const Snapshot& snapshot) {
  const HeightProfile shape{1};
  std::vector<double> values(plain.size());
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = snapshot.pw_mm[i] / shape.at(plain.spots[i].height_km);
  const std::vector<Prediction> predictions = CrossCheck(plain, std::span(&snapshot, 1)).predict(values);
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = predictions[i].value * shape.at(plain.spots[i].height_km);
  return values;
}

}  // namespace

void LeftOutErrors::operator+=(const LeftOutErrors& other) {
  count += other.count;
  sum_mm += other.sum_mm;
  sum_absolute_mm += other.sum_absolute_mm;
  sum_squares_mm2 += other.sum_squares_mm2;
  within_two_sigma += other.within_two_sigma;
  plain_sum_absolute_mm += other.plain_sum_absolute_mm;
}

std::vector<std::size_t> spread_indices(std::size_t count, std::size_t most) {
  // Steps of the golden ratio within each share keep clear of the daily and the annual cycle.
  constexpr double golden = 0.618034;
  std::vector<std::size_t> indices(std::min(count, most));
  for (std::size_t i = 0; i < indices.size(); ++i) {
    const IndexRange share = IndexRange{0, count}.share(i, indices.size());
    indices[i] = share.first + static_cast<std::size_t>(std::fmod(golden * static_cast<double>(i), 1) *
                                                        static_cast<double>(share.size()));
  }
  return indices;
}

// The prior of each scale is log-normal around its default. Neighbours share their errors, so four count as one.
void learn_scales(const Communicator& ranks, std::span<const Snapshot> sample, WaterNetwork& network) {
  using Scales = WaterScales;
  constexpr std::array free{&Scales::noise,       &Scales::rough_share,    &Scales::length_km,
                            &Scales::rough_km,    &Scales::rough_depth_km, &Scales::layer_share,
                            &Scales::slope_share, &Scales::layer_depth_km};
  constexpr double prior_sigma = 0.7;
  constexpr std::size_t most_targets = 100;
  std::vector<Snapshot> chosen;
  for (const std::size_t i : spread_indices(sample.size(), 24)) chosen.push_back(sample[i]);
  const auto departures =
      from_analyses(ranks, chosen, network, [](const Snapshot&, const Analysis& of) { return of.departures; });
  const auto cost = [&] {
    double sum = 0;
    for (const double part : compute_everywhere(ranks, chosen.size(), [&](std::size_t i) {
           const auto present = static_cast<std::size_t>(std::ranges::count_if(departures[i], known));
           return misfit(network, departures[i], i, present / most_targets + 1);
         }))
      sum += part / 4;
    for (const auto scale : free) sum += square(std::log(network.scales.*scale / Scales().*scale) / prior_sigma) / 2;
    return sum;
  };
  double best = cost();
  for (const double step : {2.5, 2.0, 1.5}) {
    for (const auto scale : free) {
      const double before = network.scales.*scale;
      for (const double factor : {step, 1 / step, 1.0}) {
        network.scales.*scale = before * factor;
        const double trial = factor == 1 ? best : cost();
        if (trial >= best) continue;
        best = trial;
        break;
      }
    }
  }
}

void learn_network(const Communicator& ranks, std::span<const Snapshot> sample, WaterNetwork& network) {
  constexpr double level_share_of_a_background = 0.3;  // assumed
  if (sample.empty()) return;
  if (!sample.front().background_mm.empty()) network.scales.level_share = level_share_of_a_background;
  learn_noise(ranks, sample, network);
  learn_noise(ranks, sample, network);
  const double noise_before = network.scales.noise;
  learn_scales(ranks, sample, network);
  for (double& factor : network.noise_factors)
    factor = factor > 1 ? 1 + (factor - 1) * noise_before / network.scales.noise : factor;
  for (int round = 0; round < 3; ++round) learn_noise(ranks, sample, network);
  learn_sigma(ranks, sample, network);
}

std::vector<LeftOutErrors> score_left_out(const Communicator& ranks, std::span<const Snapshot> sample,
                                          const WaterNetwork& network) {
  WaterNetwork plain(network.stations);
  plain.scales = {.smooth_share = 0,
                  .rough_share = 1,
                  .rough_km = 300,
                  .rough_depth_km = 1e9,
                  .layer_share = 0,
                  .slope_share = 0,
                  .noise = 0.01,
                  .level_share = 1000};
  const double noise = network.scales.noise * network.typical_noise_factor;
  std::vector<LeftOutErrors> all(network.size());
  for (const auto& part : from_analyses(ranks, sample, network, [&](const Snapshot&snapshot, const Analysis&of) {
         const std::vector<double> plain_mm = plainly_kriged(plain, snapshot);
         std::vector<LeftOutErrors> own(network.size());
         for (std::size_t i = 0; i < own.size(); ++i) {
           const double error = of.predicted_mm(i) - snapshot.pw_mm[i];
           const double is_covered = std::abs(error) <= 2 * network.sigma_factor * of.sigma_mm(i, noise) ? 1 : 0;
           if (known(error + plain_mm[i]))
             own[i] = {1, error, std::abs(error), square(error), is_covered, std::abs(plain_mm[i] - snapshot.pw_mm[i])};
         }
         return own;
       })) {
    for (std::size_t i = 0; i < all.size(); ++i) all[i] += part[i];
  }
  return all;
}

}  // namespace tropogrid
