#include "tropogrid/network/adjustment.hpp"

#include <fmt/format.h>

#include "tropogrid/kernels/statistics.hpp"
#include "tropogrid/network/learning.hpp"
#include "tropogrid/parallel/work.hpp"

// The limits in this file are assumed.
namespace tropogrid {
namespace {

/// The start of a day, or the known change that it stands for.
Time time_of_step(Time start_of_day, std::span<const Time> changes) {
  const auto found = std::ranges::find(changes, start_of_day, [](Time change) { return round_time(change, day); });
  return found == changes.end() ? start_of_day : *found;
}

/// Nothing up to twice the expected variance, and all that is beyond the expected one from three times.
double excess_of(double scatter_mm, double expected_mm2) {
  const double variance = square(scatter_mm);
  return std::sqrt(std::fmax(std::min(2 * (variance - 2 * expected_mm2), variance - expected_mm2), 0));
}

Bias sum_of(const Bias& a, const Bias& b) {
  return {a.mm + b.mm, std::hypot(a.sigma_mm, b.sigma_mm)};
}

/// By station, for the day after the evidence.
std::vector<Bias> latest_biases(const WaterNetwork& network, const Evidence& past) {
  constexpr double unchecked_sigma_mm = 8;
  std::vector<Bias> biases(network.size(), {0, unchecked_sigma_mm});
  if (past.days.empty()) return biases;
  const NetworkBiases found = find_network_biases(Communicator(), network, past);
  constexpr double unseen_change_mm = 3;  // since the reference last told the drift
  const Bias drift = sum_of(found.drift.by_day.back(), {0, past.differences.empty() ? 0 : unseen_change_mm});
  for (std::size_t station = 0; station < biases.size(); ++station)
    biases[station] = sum_of(found.stations[station].parts.back().bias, drift);
  return biases;
}

}  // namespace

Adjustment::Adjustment(const Communicator& ranks, const std::vector<Position>& stations, const Evidence& evidence,
                       std::span<const DailyScatter> scatters, Time causal_from)
    : start_(evidence.days.front().time) {
  WaterNetwork network(stations);
  if (causal_from != no_time) {
    causal_start_ = floor_time(causal_from, day);
    const auto first = static_cast<std::size_t>((causal_start_ - start_) / day);
    from_the_past_ = compute_everywhere(ranks, evidence.days.size() - first, [&](std::size_t i) {
      const std::size_t today = first + i;
      return latest_biases(network, evidence.part({today - std::min(today, remembered_days), today}));
    });
  }
  std::vector<std::size_t> busy;
  for (std::size_t i = 0; i < evidence.days.size(); ++i) {
    if (std::ranges::any_of(evidence.days[i].pw_mm, known)) busy.push_back(i);
  }
  std::vector<Snapshot> sample;
  for (const std::size_t i : spread_indices(busy.size(), snapshots_to_learn_from))
    sample.push_back(evidence.days[busy[i]]);
  learn_scales(ranks, sample, network);
  whole_ = find_network_biases(ranks, network, evidence);
  for (std::size_t station = 0; station < stations.size(); ++station)
    verdicts_.push_back(judge(station, evidence, scatters[station]));
  for (const std::size_t step : whole_.drift.steps)
    network_steps_.push_back(time_of_step(evidence.days[step].time, evidence.network_changes));
}

StationVerdict Adjustment::judge(std::size_t station, const Evidence& evidence, const DailyScatter& scatter) const {
  constexpr double largest_bias_mm = 30;
  constexpr double largest_excess_mm = 10;
  constexpr double fewest_days = 3;
  const StationLevels& bias = whole_.stations[station];
  StationVerdict verdict{bias.daily_sigma_mm};
  for (const StationLevels::Part& part : bias.parts) {
    if (part.first_day > 0)
      verdict.steps.push_back(time_of_step(evidence.days[part.first_day].time, evidence.changes[station]));
    if (std::abs(part.bias.mm) > std::abs(verdict.own_bias_mm)) verdict.own_bias_mm = part.bias.mm;
  }
  const double days = scatter.days;
  if (bias.witness == StationLevels::Witness::neighbours) {
    verdict.scatter_mm =
        std::sqrt(square(bias.daily_sigma_mm) +
                  known_or(scatter.scatter_mm2 / scatter.days_with_scatter, 0) / square(water_per_delay));
    verdict.excess_mm =
        excess_of(verdict.scatter_mm, scatter.expected_mm2 / scatter.days_with_expected / square(water_per_delay));
  } else if (bias.witness == StationLevels::Witness::reference) {
    verdict.excess_mm = excess_of(verdict.scatter_mm, 2 * square(evidence.references[station].daily_mm));
  }

  const auto refuse = [&](std::string reason) {
    std::tie(verdict.is_usable, verdict.reason) = std::pair(false, std::move(reason));
  };
  if (days < std::min(fewest_days, static_cast<double>(evidence.days.size()) / 2)) {
    refuse(fmt::format("too few data: {:g} days", days));
  } else if (verdict.excess_mm > largest_excess_mm) {
    refuse(fmt::format("noisy: a scatter of {:.0f} mm", verdict.scatter_mm));
  } else if (std::abs(verdict.own_bias_mm) > largest_bias_mm) {
    refuse(fmt::format("a large bias: {:.0f} mm", verdict.own_bias_mm));
  } else if (verdict.steps.size() >= 3 && static_cast<double>(verdict.steps.size()) > days / 120) {
    refuse(fmt::format("unstable: {} steps", verdict.steps.size()));
  } else {
    constexpr std::array reasons{"not checked: fewer than three stations and no reference",
                                 "passed the check against its neighbours", "passed the check against its reference"};
    verdict.reason = reasons.at(static_cast<std::size_t>(bias.witness));
  }
  return verdict;
}

// A day's value holds at its noon, and none is interpolated across a step.
Bias Adjustment::drift_at(Time time) const {
  const SharedBias& drift = whole_.drift;
  const auto part = static_cast<std::size_t>(std::ranges::upper_bound(network_steps_, time + epoch_tolerance) -
                                             network_steps_.begin());
  const auto first = static_cast<double>(part == 0 ? 0 : drift.steps[part - 1]);
  const auto last = static_cast<double>((part == drift.steps.size() ? drift.by_day.size() : drift.steps[part]) - 1);
  const double place = std::clamp(static_cast<double>(time - start_) / day - 0.5, first, last);
  const Bias &before = drift.by_day[static_cast<std::size_t>(place)],
             &after = drift.by_day[static_cast<std::size_t>(std::ceil(place))];
  return {std::lerp(before.mm, after.mm, place - std::floor(place)), before.sigma_mm};
}

Bias Adjustment::latest(std::size_t station) const {
  return sum_of(whole_.stations[station].parts.back().bias, whole_.drift.by_day.back());
}

Bias Adjustment::at(std::size_t station, Time time) const {
  if (!from_the_past_.empty()) {
    const std::int64_t today = std::max<Duration>(time + epoch_tolerance - causal_start_, 0) / day;
    return from_the_past_[std::min<std::size_t>(today, from_the_past_.size() - 1)][station];
  }
  const StationVerdict& verdict = verdicts_[station];
  const auto part = std::ranges::upper_bound(verdict.steps, time + epoch_tolerance - 1) - verdict.steps.begin();
  return sum_of(sum_of(whole_.stations[station].parts[part].bias, drift_at(time)), {0, verdict.excess_mm});
}

}  // namespace tropogrid
