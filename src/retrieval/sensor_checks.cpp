#include "tropogrid/retrieval/sensor_checks.hpp"

#include <algorithm>
#include <tuple>

#include "tropogrid/core/runs.hpp"
#include "tropogrid/kernels/statistics.hpp"
#include "tropogrid/kernels/unb3m.hpp"
#include "tropogrid/kernels/vector_math.hpp"
#include "tropogrid/kernels/zenith_delay.hpp"

namespace tropogrid {
namespace {

// The limits in this file are assumed.
constexpr double mm_per_hpa = 2.28;

/// How far the weather alone may move the pressure in so many hours.
double allowed_move_hpa(double hours, double largest_hpa) {
  const double allowed_hpa = 4 + 2.5 * hours;
  return allowed_hpa < largest_hpa ? allowed_hpa : largest_hpa;
}

double hours_between(const Met& a, const Met& b) {
  return static_cast<double>(std::abs(b.time - a.time)) / hour;
}

/// Of a few hundred of the records.
template <class Record, class Get>
double median_of(std::span<const Record> records, const Get& get) {
  std::vector<double> values;
  for (std::size_t i = 0; i < records.size(); i += records.size() / 300 + 1) {
    if (const double value = get(records[i]); known(value)) values.push_back(value);
  }
  return kernels::median(std::move(values));
}

double median_pressure(std::span<const Met> records) {
  return median_of(records, [](const Met& met) { return met.air.pressure_hpa; });
}

/// Missing unless the delays reach to near both times.
double range_of_delays(std::span<const Delay> delays, Time first, Time last) {
  constexpr Duration reach = 30 * minute;
  double lowest = missing, highest = missing;
  Time earliest = no_time, latest = no_time;
  auto delay = std::ranges::upper_bound(delays, first, {}, &Delay::time);
  if (delay != delays.begin() && delay[-1].time >= first - reach) --delay;
  for (; delay != delays.end() && delay->time <= last + reach && latest < last; ++delay) {
    if (!(delay->ztd_mm > 500 && delay->ztd_mm < 3200)) continue;
    lowest = std::fmin(lowest, delay->ztd_mm);
    highest = std::fmax(highest, delay->ztd_mm);
    latest = delay->time;
    if (earliest == no_time) earliest = latest;
  }
  return earliest < latest && earliest <= first + reach && latest >= last - reach ? highest - lowest : missing;
}

/// Follows a barometer away from a record that is trusted.
class Watch {
 public:
  Watch(std::span<const Met> records, std::span<const Delay> delays, double largest_hpa, std::vector<Flags>& flags)
      : records_(records), delays_(delays), largest_hpa_(largest_hpa), flags_(flags) {}

  void see(std::size_t i) {
    if (anchor_ == nullptr) anchor_ = left_behind(records_[i]);
    if (anchor_ == nullptr) return good_.push_back(i);
    for (; &records_[good_.back()] != anchor_ && !is_back(records_[good_.back()]); good_.pop_back())
      flags_[good_.back()].raise(Flag::barometer_failing);
    if (!is_back(records_[i])) return flags_[i].raise(Flag::barometer_failing);
    anchor_ = nullptr;
    good_.assign(1, i);
  }

 private:
  [[nodiscard]] bool is_back(const Met& met) const {
    return std::abs(met.air.pressure_hpa - anchor_->air.pressure_hpa) < 2.5 + 0.25 * hours_between(*anchor_, met);
  }

  /// The earliest good record of the last day from which this one has moved without the delay, or null.
  [[nodiscard]] const Met* left_behind(const Met& met) const {
    const Met* found = nullptr;
    for (std::size_t lag = 1; lag <= good_.size(); lag *= 2) {
      const Met& earlier = records_[good_[good_.size() - lag]];
      if (std::abs(met.time - earlier.time) > day) break;
      const double move_hpa = std::abs(met.air.pressure_hpa - earlier.air.pressure_hpa);
      if (move_hpa > allowed_move_hpa(hours_between(earlier, met), largest_hpa_) &&
          range_of_delays(delays_, std::min(earlier.time, met.time), std::max(earlier.time, met.time)) <
              mm_per_hpa * move_hpa / 2)
        found = &earlier;
    }
    return found;
  }

  std::span<const Met> records_;
  std::span<const Delay> delays_;
  double largest_hpa_;
  std::vector<Flags>& flags_;
  std::vector<std::size_t> good_;
  const Met* anchor_ = nullptr;  // the last good record, while the barometer fails
};

/// Whether a Watch could find anything: it looks back by powers of two, for up to a day.
TROPOGRID_FOR_EACH_PROCESSOR bool has_fast_move(std::span<const double> hours, std::span<const double> pressures_hpa,
                                                double largest_hpa) {
  for (std::size_t lag = 1; lag < hours.size(); lag *= 2) {
    double most_hpa = -1, shortest_hours = HUGE_VAL;
    const double *when = hours.data(), *hpa = pressures_hpa.data();
    const std::size_t size = hours.size();
#pragma omp simd reduction(max : most_hpa) reduction(min : shortest_hours)
    for (std::size_t i = lag; i < size; ++i) {
      const double apart = when[i] - when[i - lag];
      const double excess_hpa = std::abs(hpa[i] - hpa[i - lag]) - allowed_move_hpa(apart, largest_hpa);
      const double counted_hpa = apart < 24.01 ? excess_hpa : -1;
      most_hpa = counted_hpa > most_hpa ? counted_hpa : most_hpa;
      shortest_hours = apart < shortest_hours ? apart : shortest_hours;
    }
    if (most_hpa > -1e-6) return true;
    if (shortest_hours > 24.01) break;
  }
  return false;
}

}  // namespace

void flag_moves_without_delay(std::span<const Met> records, std::span<const Delay> delays, double latitude,
                              std::vector<Flags>& flags) {
  const auto counts = [&](std::size_t i) {
    return known(records[i].air.pressure_hpa) && !flags[i].has(Flag::barometer_failing);
  };
  const double largest_hpa = std::max(16.0, 3.5 * blind_sigma_hpa(latitude));
  std::vector<double> hours(records.size()), pressures_hpa(records.size());
  std::size_t count = 0;
  for (std::size_t i = 0; i < records.size(); ++i) {
    hours[count] = static_cast<double>(records[i].time - records.front().time) * (1.0 / hour);
    pressures_hpa[count] = records[i].air.pressure_hpa;
    count += counts(i) ? 1 : 0;
  }
  if (!has_fast_move(std::span(hours).first(count), pressures_hpa, largest_hpa)) return;

  const double usual_hpa = median_pressure(records);
  std::size_t start = 0;
  double nearest_hpa = 1e9;
  for (std::size_t i = 0; i < records.size() && nearest_hpa > 0.5; ++i) {
    const double away_hpa = std::abs(records[i].air.pressure_hpa - usual_hpa);
    if (counts(i) && away_hpa < nearest_hpa) std::tie(start, nearest_hpa) = std::pair(i, away_hpa);
  }
  Watch onward(records, delays, largest_hpa, flags), back(records, delays, largest_hpa, flags);
  for (std::size_t i = start; i < records.size(); ++i) {
    if (counts(i)) onward.see(i);
  }
  for (std::size_t i = start + 1; i-- > 0;) {
    if (counts(i)) back.see(i);
  }
}

namespace {

// A median over some days is off the climatology by the weather that remains in it, and by the climatology's own error.
bool is_sea_level_pressure(std::span<const Met> records, std::span<const Delay> delays, const Position& sensor) {
  const double given_hpa = median_pressure(records);
  const double season = day_of_year(records[records.size() / 2].time);
  const double at_station_hpa = kernels::unb3m(sensor.latitude, sensor.height_m, season).air.pressure_hpa;
  const double at_sea_hpa = kernels::unb3m(sensor.latitude, 0, season).air.pressure_hpa;
  const double weather_hpa = blind_sigma_hpa(sensor.latitude);
  const double days = hours_between(records.front(), records.back()) / 24;
  const double sigma_hpa =
      std::hypot(weather_hpa / std::sqrt(1 + days / 4), 2 + 5 * square(std::sin(sensor.latitude * degree)));
  const double excess_hpa = given_hpa - at_station_hpa;
  if (!(excess_hpa > 3.5 * sigma_hpa && excess_hpa > 0.7 * (at_sea_hpa - at_station_hpa) &&
        std::abs(given_hpa - at_sea_hpa) < 2.5 * sigma_hpa))
    return false;
  // The highs of a continental winter do reach this far. Their air is so dry that a false pressure leaves no wet delay.
  const bool is_cold = median_of(records, [](const Met& met) { return met.air.temperature_k; }) < 270;
  return !is_cold || !(median_of(delays, [](const Delay& delay) { return delay.ztd_mm; }) >
                       kernels::saastamoinen_hydrostatic(given_hpa, sensor.latitude, sensor.height_m));
}

}  // namespace

std::vector<std::span<Met>> find_sea_level_pressures(std::span<Met> records, std::span<const Delay> delays,
                                                     const Position& sensor) {
  const double reduction_hpa = kernels::standard_pressure(0) - kernels::standard_pressure(sensor.height_m);
  const double step_hpa = std::max(0.6 * reduction_hpa, 6.0);
  const double usual_hpa = median_pressure(records);
  const bool is_usual = is_sea_level_pressure(records, delays, sensor);
  std::vector<std::span<Met>> found;
  for (std::size_t first = 0, end = 0; first < records.size(); first = end) {
    for (double last_hpa = missing;
         end < records.size() && !(std::abs(records[end].air.pressure_hpa - last_hpa) > step_hpa); ++end)
      last_hpa = known_or(records[end].air.pressure_hpa, last_hpa);
    const std::span<Met> piece = records.subspan(first, end - first);
    const double own_hpa = median_pressure(piece);
    const auto differs = [&](const Met& met) { return std::abs(met.air.pressure_hpa - own_hpa) > 0.05; };
    const bool is_reduced = is_usual ? own_hpa > usual_hpa - step_hpa
                                     : piece.size() < records.size() && is_sea_level_pressure(piece, delays, sensor);
    if (is_reduced && (piece.size() < 3 || std::ranges::any_of(piece, differs))) found.push_back(piece);  // else stuck
  }
  return found;
}

ThermometerVerdict screen_thermometer(std::span<const Met> records, const Position& sensor) {
  ThermometerVerdict verdict;
  if (!sensor.complete()) return verdict;
  std::vector<bool> impossible(records.size());
  int days = 0;
  int days_in_other_unit = 0;
  const auto same_day = [](const Met& a, const Met& b) { return a.time / day == b.time / day; };
  for_each_run_of(records, same_day, [&](std::span<const Met> run) {
    const TemperatureLimits limits = TemperatureLimits::at(sensor.latitude, sensor.height_m, run.front().time);
    const bool is_odd = std::ranges::any_of(run, [&](const Met& met) {
      return known(met.air.temperature_k) && !limits.allow_spell(met.air.temperature_k);
    });
    const double median_k = is_odd ? median_of(run, [](const Met& met) { return met.air.temperature_k; }) : missing;
    const double celsius = median_k - zero_celsius;
    const double in_other_unit = limits.is_too_warm_for_long(median_k) ? (celsius - 32) / 1.8 : 1.8 * celsius + 32;
    const bool suits_other_unit =
        known(median_k) && !limits.allow_spell(median_k) && !limits.exclude(zero_celsius + in_other_unit) &&
        (limits.is_too_warm_for_long(median_k) || std::abs(zero_celsius + in_other_unit - limits.usual_k) < 12);
    days += std::ranges::any_of(run, [](const Met& met) { return known(met.air.temperature_k); }) ? 1 : 0;
    days_in_other_unit += suits_other_unit ? 1 : 0;
    for (const Met& met : run) {
      if (suits_other_unit || limits.exclude(met.air.temperature_k)) impossible[&met - records.data()] = true;
    }
  });
  verdict.suits_other_unit = days_in_other_unit > 0;
  if (3 * days_in_other_unit > days) impossible.assign(records.size(), true);  // its other days are in that unit too
  if (std::ranges::count(impossible, true) > 0) verdict.impossible = std::move(impossible);
  return verdict;
}

}  // namespace tropogrid
