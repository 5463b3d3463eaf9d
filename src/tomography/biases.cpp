#include "tropogrid/tomography/biases.hpp"

#include "tropogrid/core/nearest_sites.hpp"
#include "tropogrid/kernels/statistics.hpp"
#include "tropogrid/parallel/work.hpp"
#include "tropogrid/tomography/zenith_delays.hpp"

namespace tropogrid {
namespace {

constexpr std::size_t neighbour_count = 16;

// Chosen on the two Hungarian campaigns.
constexpr double lasting_weather = 0.12;       // the share of the weather's variance that the terrain holds in place
constexpr double passing_over_lasting = 4;     // the rest, over that
constexpr double gradient_per_column = 0.005;  // the size of real gradients, over the zenith wet delay

// Assumed.
constexpr double noise_mm = 3;
constexpr double gradient_bias_mm = 0.4;
constexpr double largest_residual_mm = 60;  // beyond these, a value is an outlier and no bias
constexpr double largest_gradient_mm = 8;

/// The share of a mean that is bias. A mean too large for the usual bias shows that the station's is larger.
double bias_share(double mean, double usual_variance, double other_variance) {
  const double variance = std::max(usual_variance, square(mean) - 2 * other_variance);
  return variance / (variance + other_variance);
}

struct Prediction {
  double residual_mm;
  double variance;
};

/// The last of `members` minus its kriging estimate from the others, all taken as departures from the prior. Each of
/// the others has an error of its own.
Prediction left_out(const ZenithCovariance& covariance, std::span<const StationZenith> delays,
                    std::span<const std::uint32_t> members, double weather_share, double error_variance) {
  kernels::Matrix between = covariance.among(members);
  for (double& value : between.values()) value *= weather_share;
  for (std::size_t i = 0; i < members.size(); ++i)
    between(i, i) += i + 1 < members.size() ? error_variance : weather_share * square(noise_mm);
  std::vector<double> weights(members.size());
  weights.back() = 1;
  kernels::Cholesky(std::move(between)).solve(weights);
  double residual_mm = 0;
  for (std::size_t i = 0; i < members.size(); ++i)
    residual_mm += weights[i] / weights.back() * delays[members[i]].innovation_mm();
  return {residual_mm, 1 / weights.back()};
}

struct Inquiry {
  bool for_biases = false;
  bool against_field = false;
  std::vector<SoundedColumn> soundings{};
};

NetworkDrift::Difference against_field(Time time, std::span<const StationZenith> delays) {
  std::vector<double> innovations;
  std::vector<double> columns;
  for (const StationZenith& delay : delays) {
    innovations.push_back(delay.innovation_mm());
    columns.push_back(delay.expected_mm);
  }
  const double sigma_mm = forecast_column_sigma_mm(kernels::median(std::move(columns)));
  return {time, kernels::median(std::move(innovations)), square(sigma_mm), sigma_mm / 2, true};
}

BiasFindings examine(Time time, const Inquiry& inquiry, std::span<const TomoRecord> records, const Prior& prior,
                     const Scales& scales, double expected_mm) {
  const Volume& volume = prior.volume();
  const Background background = scaled_background({}, prior, volume.whole(), time, records);
  std::vector<StationZenith> delays = zenith_delays(volume, time, records, background);
  BiasFindings found;
  if (delays.empty()) return found;
  if (inquiry.against_field) found.differences.push_back(against_field(time, delays));

  std::vector<Position> positions(delays.size());
  std::ranges::transform(delays, positions.begin(), &StationZenith::position);
  for (const SoundedColumn& sounding : inquiry.soundings)
    delays.emplace_back(ZenithEstimate{sounding.zwd_mm}, "", sounding.position, volume, background);
  const ZenithCovariance covariance(volume, prior.covariance(time, background), scales, delays);
  const NearestSites nearest(positions);
  for (std::uint32_t i = inquiry.for_biases ? 0 : positions.size(); i < delays.size(); ++i) {
    const StationZenith& delay = delays[i];
    std::vector<std::uint32_t> members =
        nearest(delay.position, neighbour_count, [i](std::uint32_t other) { return other != i; });
    members.push_back(i);
    if (i >= positions.size()) {
      const auto [residual_mm, variance] =
          left_out(covariance, delays, members, 1, square(expected_mm) + square(noise_mm));
      // Assumed: a sonde errs by 4 %, and all of a make by 1 %.
      if (std::abs(residual_mm) < largest_residual_mm)
        found.differences.push_back({time, -residual_mm, variance + square(0.04 * delay.wet_mm), 0.01 * delay.wet_mm});
    } else {
      const auto [residual_mm, variance] = left_out(covariance, delays, members, lasting_weather,
                                                    square(expected_mm) + lasting_weather * square(noise_mm));
      found.samples.push_back(
          {time, StationName(delay.name), residual_mm, variance, delay.expected_mm, delay.north_mm, delay.east_mm});
    }
  }
  return found;
}

/// The first step with delays in every three hours, and those of the soundings.
std::map<Time, Inquiry> plan_inquiries(const RecordSource& source, const Prior& prior, const TomoSettings& settings) {
  const std::vector<Time>& observed = source.survey.observed;
  const bool for_biases = settings.station_bias_mm > 0 && (observed.size() > 1 || settings.causal);
  std::map<Time, Inquiry> inquiries;
  for (std::size_t i = 0; i < observed.size() && (for_biases || prior.has_fields()); ++i) {
    if (i == 0 || floor_time(observed[i], bias_slot) != floor_time(observed[i - 1], bias_slot))
      inquiries[observed[i]] = {for_biases, prior.has_fields()};
  }
  const TimeSteps steps(settings.every);
  for (const auto* soundings : {&source.soundings, &prior.soundings().columns()}) {
    for (const SoundedColumn& sounding : *soundings) {
      const auto step = steps.of(sounding.time);
      if (!step || !std::ranges::binary_search(observed, *step)) continue;
      std::vector<SoundedColumn>& known_ones = inquiries[*step].soundings;
      if (std::ranges::count(known_ones, sounding.position, &SoundedColumn::position) == 0)
        known_ones.push_back(sounding);
    }
  }
  return inquiries;
}

/// Of two accounts of a slot, the one that starts earlier counts, since the other was cut short; or else the fuller.
void pool(BiasHistory own, BiasHistory& history) {
  const auto merit = [](const BiasFindings& findings) {
    constexpr Time never = std::numeric_limits<Time>::max();
    return std::pair(-std::min(findings.samples.empty() ? never : findings.samples.front().time,
                               findings.differences.empty() ? never : findings.differences.front().time),
                     findings.samples.size() + findings.differences.size());
  };
  for (auto& [slot, findings] : own) {
    if (merit(findings) >= merit(history[slot])) history[slot] = std::move(findings);
  }
}

}  // namespace

void BiasSums::add(const BiasSample& sample) {
  days_ += latest_ == no_time ? 1 : std::min(static_cast<double>(sample.time - latest_) / day, 1.0);
  latest_ = sample.time;
  ++count_;
  residual_ += std::clamp(sample.residual_mm, -largest_residual_mm, largest_residual_mm);
  variance_ += sample.variance;
  column_ += sample.column_mm;
  if (!known(sample.north_mm)) return;
  ++gradients_;
  north_ += std::clamp(sample.north_mm, -largest_gradient_mm, largest_gradient_mm);
  east_ += std::clamp(sample.east_mm, -largest_gradient_mm, largest_gradient_mm);
}

// The mean residual is the bias, plus weather that lasts, plus what is left of the passing weather after so many days.
// The solve sees the station's own day again, so one day is not counted.
StationBias BiasSums::estimate(double expected_mm) const {
  constexpr double removable = 0.85;  // assumed: the rest of a bias's variance changes with the months
  StationBias bias{.zenith_sigma = expected_mm, .gradient_sigma = gradient_bias_mm};
  if (count_ == 0) return bias;
  const double others = 1 - 1 / days_;
  const double with_passing = 1 + passing_over_lasting / days_;

  const double weather = variance_ / count_ * with_passing;
  bias.zenith = others * bias_share(residual_ / count_, square(expected_mm), weather) * residual_ / count_;
  bias.zenith_sigma *= std::sqrt(1 - removable * others * bias_share(0, square(expected_mm), weather));
  if (gradients_ == 0) return bias;

  const double slopes = lasting_weather * square(gradient_per_column * column_ / count_) * with_passing;
  const auto of_mean = [&](double mean) { return others * bias_share(mean, square(gradient_bias_mm), slopes) * mean; };
  bias.north = of_mean(north_ / gradients_);
  bias.east = of_mean(east_ / gradients_);
  bias.gradient_sigma *= std::sqrt(1 - removable * others * bias_share(0, square(gradient_bias_mm), slopes));
  return bias;
}

Biases::Biases(const Communicator& ranks, const RecordSource& source, const Prior& prior, const Scales& scales,
               const TomoSettings& settings, const StationIndex& stations, BiasHistory* history)
    : expected_mm_(settings.station_bias_mm),
      causal_(settings.causal),
      whole_(stations.stations()),
      drift_(settings.causal) {
  const std::map<Time, Inquiry> by_time = plan_inquiries(source, prior, settings);
  const std::vector<std::pair<Time, Inquiry>> inquiries(by_time.begin(), by_time.end());
  const std::size_t per_round = 64 * static_cast<std::size_t>(ranks.size());
  BiasHistory own;
  for (std::size_t start = 0; start < inquiries.size(); start += per_round) {
    const auto round = compute_everywhere(ranks, std::min(per_round, inquiries.size() - start), [&](std::size_t i) {
      const auto& [time, inquiry] = inquiries[start + i];
      if (!prior.covers(time)) return BiasFindings();
      std::vector<TomoRecord> records = source.load(time);
      stations.withhold(records);
      return examine(time, inquiry, records, prior, scales, expected_mm_);
    });
    for (std::size_t i = 0; i < round.size(); ++i) {
      const Time slot = floor_time(inquiries[start + i].first, bias_slot);
      if (history == nullptr) {
        add(slot, round[i], stations);
      } else {
        std::ranges::copy(round[i].samples, std::back_inserter(own[slot].samples));
        std::ranges::copy(round[i].differences, std::back_inserter(own[slot].differences));
      }
    }
  }
  if (history != nullptr) {
    pool(std::move(own), *history);
    for (const auto& [slot, findings] : *history) add(slot, findings, stations);
  }
  close_day();
}

void Biases::add(Time slot, const BiasFindings& findings, const StationIndex& stations) {
  if (floor_time(slot, day) != open_day_) close_day();
  open_day_ = floor_time(slot, day);
  for (const BiasSample& sample : findings.samples) {
    if (const auto station = stations.of(RecordKind::slant, sample.station.view())) whole_[*station].add(sample);
  }
  for (const NetworkDrift::Difference& difference : findings.differences) drift_.add(difference);
}

void Biases::close_day() {
  if (!causal_ || open_day_ == no_time) return;
  std::vector<StationBias>& biases = daily_[open_day_ + day];
  for (const BiasSums& sums : whole_) biases.push_back(sums.estimate(expected_mm_));
}

StationBias Biases::of(std::size_t station, Time time) const {
  if (!causal_) return whole_[station].estimate(expected_mm_);
  const auto next = daily_.upper_bound(time);
  return next == daily_.begin() ? BiasSums().estimate(expected_mm_) : std::prev(next)->second[station];
}

}  // namespace tropogrid
