#include "tropogrid/core/time.hpp"

#include <date/date.h>

#include <array>

#include "tropogrid/core/errors.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/kernels/constants.hpp"

namespace tropogrid {
namespace {

constexpr Time midnight(date::year_month_day calendar) {
  return date::sys_days(calendar).time_since_epoch().count() * day;
}

constexpr Time first_of(int year, int month) {
  return midnight(date::year(year) / month / 1);
}

// The days on which GPS time gained one more second on UTC (IERS Bulletin C).
constexpr std::array leap_days{
    first_of(1981, 7), first_of(1982, 7), first_of(1983, 7), first_of(1985, 7), first_of(1988, 1), first_of(1990, 1),
    first_of(1991, 1), first_of(1992, 7), first_of(1993, 7), first_of(1994, 7), first_of(1996, 1), first_of(1997, 7),
    first_of(1999, 1), first_of(2006, 1), first_of(2009, 1), first_of(2012, 7), first_of(2015, 7), first_of(2017, 1)};

Duration leap_seconds(Time utc) {
  return std::ranges::upper_bound(leap_days, utc) - leap_days.begin();
}

struct DurationUnit {
  std::string_view name;
  Duration length;
};
constexpr std::array<DurationUnit, 4> duration_units{{{"d", day}, {"h", hour}, {"min", minute}, {"s", 1}}};

}  // namespace

Time make_time(int year, int month, int day_of_month, int hours, int minutes, double seconds) {
  const bool in_range =
      year >= 1 && year <= 9999 && month >= 1 && month <= 12 && day_of_month >= 1 && day_of_month <= 31;
  if (!in_range || !(date::year(year) / month / day_of_month).ok()) {
    throw BadRecord("there is no date {:04}-{:02}-{:02}", year, month, day_of_month);
  }
  const bool end_of_day = hours == 24 && minutes == 0 && seconds == 0;
  if (!end_of_day && !(hours >= 0 && hours < 24 && minutes >= 0 && minutes < 60 && seconds >= 0 && seconds < 61)) {
    throw BadRecord("there is no time of day {:02}:{:02}:{:02}", hours, minutes, seconds);
  }
  return midnight(date::year(year) / month / day_of_month) + hours * hour + minutes * minute + std::llround(seconds);
}

Time time_from_day_of_year(int year, int day_of_year, double seconds) {
  const Time start = make_time(year, 1, 1);
  const int days = date::year(year).is_leap() ? 366 : 365;
  if (day_of_year < 1 || day_of_year > days || !(seconds >= 0 && seconds <= day)) {
    throw BadRecord("{} has no day {} with a second {}", year, day_of_year, seconds);
  }
  return start + (day_of_year - 1) * day + std::llround(seconds);
}

int full_year(int year) {
  if (year >= 100) return year;
  return year + (year >= 80 ? 1900 : 2000);
}

int month_number(std::string_view name) {
  constexpr std::array<std::string_view, 12> months{"january",   "february", "march",    "april",
                                                    "may",       "june",     "july",     "august",
                                                    "september", "october",  "november", "december"};
  const std::string lower = lower_case(name);
  for (int month = 0; month < 12; ++month) {
    if (lower.size() >= 3 && months.at(month).starts_with(lower)) return month + 1;
  }
  throw BadRecord("{} is not a month", quoted(name));
}

Date date_of(Time time) {
  const date::year_month_day calendar(date::sys_days(date::days(floor_time(time, day) / day)));
  return {static_cast<int>(calendar.year()), static_cast<int>(static_cast<unsigned>(calendar.month())),
          static_cast<int>(static_cast<unsigned>(calendar.day()))};
}

double day_of_year(Time time) {
  if (time == no_time) return missing;
  return 1 + static_cast<double>(time - first_of(date_of(time).year, 1)) / day;
}

TimeSpan TimeSpan::month_of(Time time) {
  const Date date = date_of(time);
  return between(make_time(date.year, date.month, 1), make_time(date.year + date.month / 12, date.month % 12 + 1, 1));
}

Time floor_time(Time time, Duration step) {
  return time - ((time % step) + step) % step;
}

Time utc_from_gps(Time gps) {
  return gps - leap_seconds(gps - leap_seconds(gps));
}
Time gps_from_utc(Time utc) {
  return utc + leap_seconds(utc);
}

std::string format_time(Time time) {
  const Date date = date_of(time);
  const Duration seconds = time - floor_time(time, day);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}Z", date.year, date.month, date.day, seconds / hour,
                     seconds / minute % 60, seconds % minute);
}

std::string time_digits(Time time) {
  std::string text = format_time(time);
  std::erase_if(text, [](char character) { return !is_digit(character); });
  return text;
}

Duration parse_duration(std::string_view text) {
  for (const DurationUnit& unit : duration_units) {
    if (!text.ends_with(unit.name)) continue;
    const auto count = try_number(trim(text.substr(0, text.size() - unit.name.size())));
    if (count && *count >= 0 && *count < 1e9) return std::llround(*count * static_cast<double>(unit.length));
  }
  throw BadRecord("{} is not a duration such as 30s, 5min, 1h or 1d", quoted(text));
}

std::string format_duration(Duration duration) {
  const auto* unit =
      std::ranges::find_if(duration_units, [&](const DurationUnit& u) { return duration % u.length == 0; });
  return fmt::format("{}{}", duration / unit->length, unit->name);
}

}  // namespace tropogrid
