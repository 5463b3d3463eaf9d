#include "tropogrid/climatology/weather_changes.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace tropogrid {
namespace {

constexpr Duration half_day = 12 * hour;

/// The weather of a series, in the units of `WeatherChange`.
class States {
 public:
  explicit States(std::span<Weather* const> series) {
    for (const Weather* weather : series) {
      if (!is_usable(*weather)) continue;
      times_.push_back(weather->time);
      values_.push_back(state_of(*weather));
    }
  }

  static bool is_usable(const Weather& weather) {
    return weather.time != no_time && weather.mean_over == 0 && known(weather.air.temperature_k);
  }

  static WeatherChange state_of(const Weather& weather) {
    const auto logarithm = [](double value) { return static_cast<float>(value > 0 ? std::log(value) : missing); };
    return {static_cast<float>(weather.air.temperature_k / 10), static_cast<float>(weather.air.pressure_hpa / 10),
            logarithm(weather.air.vapour_hpa), logarithm(weather.zwd_mm)};
  }

  /// The nearest within an hour that is not after `latest`. `cursor` is where the search starts, and where it ended.
  [[nodiscard]] const WeatherChange* near(Time time, Time latest, std::size_t& cursor) const {
    while (cursor > 0 && times_[cursor - 1] >= time) --cursor;
    while (cursor < times_.size() && times_[cursor] < time) ++cursor;
    auto next = times_.begin() + static_cast<std::ptrdiff_t>(cursor);
    const bool has_next = next != times_.end() && *next <= latest;
    if (next != times_.begin() && (!has_next || time - next[-1] < *next - time)) --next;
    const bool is_near = next != times_.end() && *next <= latest && std::abs(*next - time) < hour + epoch_tolerance;
    return is_near ? &values_[next - times_.begin()] : nullptr;
  }
  [[nodiscard]] const WeatherChange& operator[](std::size_t index) const { return values_[index]; }

 private:
  std::vector<Time> times_;
  std::vector<WeatherChange> values_;
};

/// A quantity that either lacks has not changed.
WeatherChange between(const WeatherChange& from, const WeatherChange& to) {
  constexpr float largest = 2.5;
  WeatherChange change{};
  for (std::size_t i = 0; i < change.size(); ++i) {
    const float rise = to[i] - from[i], at_least = rise < -largest ? -largest : rise;
    change[i] = std::isnan(rise) ? 0 : (at_least > largest ? largest : at_least);
  }
  return change;
}

/// From a time to the mean of half a day before and after it, or to the one of these that there is. Quickest when asked
/// in order of time.
class Swings {
 public:
  explicit Swings(const States& states) : states_(states) {}

  const WeatherChange* at(Time time, Time latest) {
    const std::array found{states_.near(time, latest, cursors_[0]), states_.near(time - half_day, latest, cursors_[1]),
                           states_.near(time + half_day, latest, cursors_[2])};
    const auto [middle, before, after] = found;
    if (middle == nullptr || (before == nullptr && after == nullptr)) return nullptr;
    if (found == std::exchange(found_, found)) return &swing_;
    swing_ = between(*middle, before != nullptr ? *before : *after);
    const WeatherChange other = between(*middle, after != nullptr ? *after : *before);
    for (std::size_t i = 0; i < swing_.size(); ++i) swing_[i] = (swing_[i] + other[i]) / 2;
    return &swing_;
  }

 private:
  const States& states_;
  std::array<std::size_t, 3> cursors_{};
  std::array<const WeatherChange*, 3> found_{};
  WeatherChange swing_{};
};

}  // namespace

void add_weather_changes(std::span<Weather* const> series, bool causal) {
  const States states(series);
  std::array<std::size_t, WeatherChanges::lags.size()> cursors{};
  Swings past(states), nearest(states), present(states);
  std::size_t index = 0;
  for (Weather* weather : series) {
    if (!States::is_usable(*weather)) continue;
    const Time now = weather->time, latest = causal ? now : now + 2 * day;
    const WeatherChange& own = states[index++];
    WeatherChanges& changes = weather->changes;
    for (std::size_t k = 0; k < changes.to.size(); ++k) {
      const WeatherChange* other = states.near(now + WeatherChanges::lags[k], latest, cursors[k]);
      changes.has[k] = other != nullptr;
      changes.to[k] = other != nullptr ? between(own, *other) : WeatherChange();
    }
    // Soundings teach the swing between 00 and 12 UTC, so it is taken there at any time of day.
    const auto swing = [&](Swings& synoptic, Time time, Time until) {
      const WeatherChange* found = synoptic.at(time, until);
      if (found == nullptr) found = present.at(now, until);
      return found != nullptr ? *found : WeatherChange();
    };
    changes.past_swing = swing(past, floor_time(now + epoch_tolerance, half_day), now);
    if (!causal) changes.swing = swing(nearest, round_time(now, half_day), latest);
  }
}

}  // namespace tropogrid
