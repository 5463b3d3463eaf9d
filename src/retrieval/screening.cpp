#include "tropogrid/retrieval/screening.hpp"

#include <algorithm>

#include "tropogrid/core/flags.hpp"
#include "tropogrid/kernels/statistics.hpp"

namespace tropogrid {
namespace {

// The limits in this file are assumed.

struct Sample {
  std::size_t index;
  Time time;
  double value;
};

double hours_between(const Sample& a, const Sample& b) {
  return static_cast<double>(std::abs(b.time - a.time)) / hour;
}

/// The series on one side of a sample.
struct Side {
  double level = missing;     // the median of the three nearest values
  double hours = missing;     // to the nearest
  std::vector<double> steps;  // between the five nearest
};

Side side_of(std::span<const Sample> samples, std::ptrdiff_t centre, std::ptrdiff_t direction) {
  constexpr double reach_hours = 6;
  Side side;
  std::vector<double> values;
  for (std::ptrdiff_t i = centre + direction; i >= 0 && i < std::ssize(samples) && values.size() < 5; i += direction) {
    if (hours_between(samples[centre], samples[i]) > reach_hours) break;
    side.hours = known_or(side.hours, hours_between(samples[centre], samples[i]));
    if (!values.empty()) side.steps.push_back(std::abs(samples[i].value - values.back()));
    values.push_back(samples[i].value);
  }
  values.resize(std::min<std::size_t>(values.size(), 3));
  side.level = kernels::median(values);
  return side;
}

// A front is a step and a storm a hill with steep flanks; only a value that stands alone against both sides is a spike.
bool is_spike(std::span<const Sample> samples, std::ptrdiff_t i) {
  constexpr double smallest_mm = 20;
  const auto is_near = [&](std::ptrdiff_t other) {
    return other >= 0 && other < std::ssize(samples) && std::abs(samples[other].value - samples[i].value) < smallest_mm;
  };
  if (is_near(i - 1) && is_near(i + 1)) return false;

  Side before = side_of(samples, i, -1);
  const Side after = side_of(samples, i, 1);
  before.steps.insert(before.steps.end(), after.steps.begin(), after.steps.end());
  if (before.steps.empty() && !known(before.level + after.level)) return false;
  const double roughness_mm = known_or(kernels::median(before.steps), 10);
  const auto excess = [&](const Side& side) {
    return (samples[i].value - side.level) / (smallest_mm + 35 * std::sqrt(side.hours) + 3 * roughness_mm);
  };
  if (!known(before.level + after.level)) return std::abs(known_or(excess(before), excess(after))) > 2;
  return std::min(excess(before), excess(after)) > 1 || std::max(excess(before), excess(after)) < -1;
}

// The eyewall of a hurricane brings tens of hPa in half an hour too, but not out of a calm.
bool is_jump(std::span<const Sample> samples, std::size_t i) {
  const auto change = [&](std::size_t to) {
    return to > 0 && to < samples.size() ? samples[to].value - samples[to - 1].value : 0;
  };
  const double size = std::abs(change(i));
  if (size < 6 || size < std::min(6 + 9 * std::pow(hours_between(samples[i - 1], samples[i]), 0.6), 70.0)) return false;
  const auto leads_up = [&](std::size_t to) { return change(to) * change(i) > square(size) / 5; };
  return !leads_up(i - 1) && !leads_up(i + 1);
}

/// Cuts the series at its jumps. The piece that agrees best with the height is trusted, and so are those at its level.
void flag_displaced_pieces(std::span<const Sample> samples, double standard_hpa, double latitude,
                           std::vector<Flags>& flags) {
  const double furthest_climate = latitude < -60 ? 0.11 : 0.06;  // of a mean pressure from the standard one
  struct Piece {
    std::span<const Sample> samples;
    double median_hpa;
  };
  std::vector<Piece> pieces;
  for (std::size_t first = 0, end = 1; first < samples.size(); first = end++) {
    while (end < samples.size() && !is_jump(samples, end)) ++end;
    std::vector<double> values;
    for (std::size_t i = first; i < end; i += (end - first) / 200 + 1) values.push_back(samples[i].value);
    pieces.push_back({samples.subspan(first, end - first), kernels::median(std::move(values))});
  }
  const auto is_plausible = [&](const Piece& piece) {
    return !(std::abs(piece.median_hpa / standard_hpa - 1) > furthest_climate);
  };
  const auto trusted = std::ranges::max_element(
      pieces, {}, [&](const Piece& piece) { return std::pair(is_plausible(piece), piece.samples.size()); });

  // Outward from the trusted piece, a piece is good again once the series is back where the last good one ended.
  for (const std::ptrdiff_t direction : {-1, 1}) {
    const Piece* good = &*trusted;
    for (std::ptrdiff_t i = trusted - pieces.begin(); i >= 0 && i < std::ssize(pieces); i += direction) {
      const Piece& piece = pieces[i];
      const Sample& left_at = direction > 0 ? good->samples.back() : good->samples.front();
      const Sample& resumed_at = direction > 0 ? piece.samples.front() : piece.samples.back();
      const bool adjacent = std::abs(&piece - good) == 1;
      const bool back = !adjacent && std::abs(resumed_at.value - left_at.value) <
                                         std::min(4 + hours_between(left_at, resumed_at), 25.0);
      if (is_plausible(piece) && (&piece == good || back)) {
        good = &piece;
      } else {
        for (const Sample& sample : piece.samples) flags[sample.index].raise(Flag::barometer_failing);
      }
    }
  }
}

// The atmospheric tide alone moves a working barometer by more than 0.1 hPa in half a day.
void flag_stuck_runs(std::span<const Sample> samples, std::vector<Flags>& flags) {
  constexpr std::size_t fewest = 6;
  const bool coarse = std::ranges::all_of(samples, [&](const Sample& sample) {
    return sample.value == std::rint(sample.value) || sample.value == samples[0].value;
  });
  const double shortest_hours = coarse ? 48 : 12;
  for (std::size_t first = 0, end = 1; first < samples.size(); first = end++) {
    while (end < samples.size() && samples[end].value == samples[first].value &&
           hours_between(samples[end - 1], samples[end]) <= 6)
      ++end;
    const bool is_placeholder = end - first >= 3 && samples[first].value == kernels::standard_pressure(0);
    if (!is_placeholder && (end - first < fewest || hours_between(samples[first], samples[end - 1]) < shortest_hours))
      continue;
    for (std::size_t i = first; i < end; ++i) flags[samples[i].index].raise(Flag::barometer_stuck);
  }
}

}  // namespace

std::vector<Flags> screen_delays(std::span<const Delay> delays, double largest_sigma_mm, std::size_t first) {
  std::vector<Flags> flags(delays.size());
  std::vector<Sample> samples;
  samples.reserve(delays.size());
  for (std::size_t i = 0; i < delays.size(); ++i) {
    flags[i].raise(Flag::ztd_invalid, !(delays[i].ztd_mm > 500 && delays[i].ztd_mm < 3200));
    flags[i].raise(Flag::large_sigma, delays[i].ztd_sigma_mm > largest_sigma_mm);
    if (!flags[i].has(Flag::ztd_invalid)) samples.push_back({i, delays[i].time, delays[i].ztd_mm});
  }
  for (auto i = std::ranges::lower_bound(samples, first, {}, &Sample::index) - samples.begin(); i < std::ssize(samples);
       ++i)
    flags[samples[i].index].raise(Flag::ztd_spike, is_spike(samples, i));
  return flags;
}

std::vector<Flags> screen_barometer(std::span<const Met> records, double height_m, double latitude) {
  const double standard_hpa = known(height_m) ? kernels::standard_pressure(height_m) : missing;
  const PressureLimits limits = PressureLimits::at(height_m);
  std::vector<Flags> flags(records.size());
  std::vector<Sample> samples;
  samples.reserve(records.size());
  for (std::size_t i = 0; i < records.size(); ++i) {
    const double pressure_hpa = records[i].air.pressure_hpa;
    flags[i].raise(Flag::barometer_failing, limits.exclude(pressure_hpa));
    if (known(pressure_hpa) && flags[i].ok()) samples.push_back({i, records[i].time, pressure_hpa});
  }
  if (samples.empty()) return flags;
  flag_displaced_pieces(samples, standard_hpa, latitude, flags);
  flag_stuck_runs(samples, flags);
  return flags;
}

}  // namespace tropogrid
