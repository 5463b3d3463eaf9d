#pragma once

#include <compare>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>

namespace tropogrid {

using Time = std::int64_t;      // UTC, in seconds since 1970-01-01 without leap seconds
using Duration = std::int64_t;  // s

inline constexpr Time no_time = std::numeric_limits<Time>::min();
inline constexpr Duration minute = 60;
inline constexpr Duration hour = 3600;
inline constexpr Duration day = 86400;

/// An epoch less than this far from a requested one counts as that epoch.
inline constexpr Duration epoch_tolerance = minute;

struct Date {
  int year;
  int month;
  int day;
};

/// These throw BadRecord for a date or a time of day that does not exist. Seconds are rounded.
Time make_time(int year, int month, int day_of_month, int hours = 0, int minutes = 0, double seconds = 0);
Time time_from_day_of_year(int year, int day_of_year, double seconds);
/// 80 to 99 are 19xx, 0 to 79 are 20xx, and four digits stay.
int full_year(int year);
/// From an English name or its first three letters.
int month_number(std::string_view name);

Date date_of(Time time);
/// 1.0 at the start of 1 January. Missing for `no_time`.
double day_of_year(Time time);
/// The greatest multiple of `step` that is not after `time`, and the nearest one.
Time floor_time(Time time, Duration step);
inline Time round_time(Time time, Duration step) {
  return floor_time(time + step / 2, step);
}

Time utc_from_gps(Time gps);
Time gps_from_utc(Time utc);

/// Which of day and month comes first in a date such as 03/04/2020.
enum class DateOrder { unknown, day_first, month_first };

/// ISO 8601, and the other spellings that spreadsheets save. Throws BadRecord.
Time parse_time(std::string_view text, DateOrder order = DateOrder::unknown);
/// As in 2024-02-09T12:00:00Z.
std::string format_time(Time time);
/// As in 20240209120000.
std::string time_digits(Time time);
/// As in 30s, 5min, 1h, 1d. Throws BadRecord.
Duration parse_duration(std::string_view text);
std::string format_duration(Duration duration);

/// An instant, or the interval of a mean.
struct TimeSpan {
  Time middle = no_time;
  Duration length = 0;

  auto operator<=>(const TimeSpan&) const = default;
  static TimeSpan between(Time start, Time end) { return {start + (end - start) / 2, end - start}; }
  static TimeSpan month_of(Time time);
  [[nodiscard]] bool contains(Time time) const {
    return 2 * (time - middle) >= -length && 2 * (time - middle) < length;
  }
};

/// The times from `from` (inclusive) to `to` (exclusive). Either may be `no_time`, for no limit.
struct Period {
  Time from = no_time;
  Time to = no_time;

  [[nodiscard]] bool contains(Time time) const {
    if (time == no_time) return from == no_time && to == no_time;
    return (from == no_time || time > from - epoch_tolerance) && (to == no_time || time <= to - epoch_tolerance);
  }
  [[nodiscard]] Period widened(Duration margin) const {
    return {from == no_time ? no_time : from - margin, to == no_time ? no_time : to + margin};
  }
};

}  // namespace tropogrid
