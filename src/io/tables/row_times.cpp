#include "tropogrid/io/tables/row_times.hpp"

#include <array>
#include <ctime>

#include "tropogrid/core/text.hpp"
#include "tropogrid/io/tables/missing_codes.hpp"
#include "tropogrid/kernels/constants.hpp"

namespace tropogrid {
namespace {

constexpr double serial_of_1970 = 25569;  // spreadsheets count days from 30 December 1899
constexpr double mjd_of_1970 = 40587;

std::optional<double> number_in(std::string_view cell) {
  std::string text(cell);
  std::ranges::replace(text, ',', '.');
  return try_number(text);
}

double from_decimal_year(double years) {
  if (!(years >= 1800 && years < 2200)) return missing;
  const auto start = [](int year) { return static_cast<double>(make_time(year, 1, 1)); };
  return std::lerp(start(static_cast<int>(years)), start(static_cast<int>(years) + 1), years - std::floor(years));
}

bool is_clock(std::string_view cell) {
  return cell.find(':') < 3 && cell.find_first_of("-/") == std::string_view::npos;
}

/// As in 2020021301 and 20200213013000.
bool is_compact(std::string_view cell) {
  return all_digits(cell) && cell.size() >= 8 && cell.size() <= 14 && cell.size() % 2 == 0 &&
         (cell.starts_with("19") || cell.starts_with("20"));
}

/// A count of days that is written to a few decimals misses its minute by some seconds.
Time rounded_as_written(double seconds, std::string_view cell, double unit_s) {
  const std::size_t mark = cell.find_first_of(".,");
  const double precision_s = mark == std::string_view::npos ? 0 : unit_s / std::pow(10.0, cell.size() - mark - 1);
  const Time whole_minute = round_time(std::llround(seconds), minute);
  return std::abs(seconds - static_cast<double>(whole_minute)) <= precision_s / 2 ? whole_minute
                                                                                  : std::llround(seconds);
}

/// What a zone such as UTC or GMT+8 is ahead of UTC. Nothing for one that goes by its name.
std::optional<Duration> offset_of(std::string_view zone) {
  std::string text = lower_case(zone);
  std::erase(text, ' ');
  const std::size_t sign = std::min(text.find_first_of("+-"), text.size());
  const std::string name = letters_of(text.substr(0, sign));
  if (std::ranges::count(words("utc gmt ut z zulu etcutc gps gpst 0"), name) == 0 && !name.empty()) return std::nullopt;
  if (sign == text.size()) return 0;
  if (text.size() == sign + 5 && all_digits(text.substr(sign + 1))) text.insert(sign + 3, ":");
  const std::vector<std::string_view> parts = split(std::string_view(text).substr(sign + 1), ':');
  const double hours =
      number_in(parts[0]).value_or(missing) + (parts.size() > 1 ? number_in(parts[1]).value_or(missing) / 60 : 0);
  return std::abs(hours) <= 14 ? std::optional(std::llround((text[sign] == '-' ? -hours : hours) * hour))
                               : std::nullopt;
}

/// What stands in the brackets of a heading of time, unless that is a unit or a pattern.
std::string_view zone_of(const Heading& heading) {
  const std::string letters = letters_of(heading.unit);
  const auto is_in = [&](std::string_view part) { return contains(letters, part); };
  const bool is_other =
      std::ranges::any_of(words("yy hh dd mm iso day sec hour min year since jd serial excel unix epoch date"),
                          is_in) ||
      std::ranges::count(words("s h hr d a yr ms ts doy"), letters) > 0;
  return is_other || letters.empty() ? std::string_view() : heading.unit;
}

bool is_local(const Heading& heading) {
  return heading.means("local_time") || !offset_of(zone_of(heading));
}

bool has_fraction(std::string_view cell) {
  return std::fmod(number_in(cell).value_or(0), 1) != 0;
}

/// SINEX's year, day and second, as in 21:195:21600.
bool is_sinex_epoch(std::string_view cell) {
  return (cell.size() == 12 || cell.size() == 14) && cell[cell.size() - 6] == ':' && cell[cell.size() - 10] == ':';
}

/// The time of day of 2024-02-09T12:00:00Z, with or without its T and Z. Nothing for any other form.
std::optional<Duration> iso_clock(std::string_view cell) {
  if ((cell.size() != 19 && (cell.size() != 20 || cell[19] != 'Z')) || cell[4] != '-' ||
      (cell[10] != 'T' && cell[10] != ' ') || cell[13] != ':' || cell[16] != ':')
    return std::nullopt;
  const auto pair = [&](std::size_t at) {
    return is_digit(cell[at]) && is_digit(cell[at + 1]) ? 10 * (cell[at] - '0') + cell[at + 1] - '0' : 99;
  };
  const int hours = pair(11), minutes = pair(14), seconds = pair(17);
  if (hours > 23 || minutes > 59 || seconds > 59) return std::nullopt;
  return hours * hour + minutes * minute + seconds;
}

}  // namespace

const RowTimes::Count* RowTimes::count_called(std::string_view meaning) {
  static constexpr auto counts = std::to_array<Count>({
      {"mjd", "a modified Julian date", [](double days) { return (days - mjd_of_1970) * day; }},
      {"jd", "a Julian date", [](double days) { return (days - 2400000.5 - mjd_of_1970) * day; }},
      {"serial", "a spreadsheet's day number", [](double days) { return (days - serial_of_1970) * day; }},
      {"datenum", "MATLAB's day number", [](double days) { return (days - 719529) * day; }},
      {"decimal_year", "a decimal year", from_decimal_year},
      {"ms", "milliseconds since 1970", [](double milliseconds) { return milliseconds / 1000; }},
      {"unix_time", "seconds since 1970", [](double seconds) { return seconds; }},
  });
  const auto* found = std::ranges::find(counts, meaning, &Count::meaning);
  return found == counts.end() ? nullptr : found;
}

// A spreadsheet's day number for today is the MJD of 1986, so only an old date is in doubt.
const RowTimes::Count* RowTimes::count_suiting(double value) {
  const double next_year = serial_of_1970 + static_cast<double>(std::time(nullptr)) / day + 366;
  if (value >= 1900 && value < 2100) return count_called("decimal_year");
  if (value >= 2e4 && value < 7e4) return count_called(value < next_year ? "serial" : "mjd");
  if (value >= 6.9e5 && value < 7.7e5) return count_called("datenum");
  if (value >= 2.41e6 && value < 2.49e6) return count_called("jd");
  if (value >= 3e11 && value < 4e12) return count_called("ms");
  return value >= 3e8 && value < 4e9 ? count_called("unix_time") : nullptr;
}

RowTimes::RowTimes(TextRows& rows, const ReadOptions& options) : rows_(rows), options_(options) {
  choose_stamp();
  if (!stamp_) choose_parts();
  if (stamp_ || year_) choose_time_of_day();
  if (!stamp_ && !year_) {  // reading it will say what is wrong with it
    const auto named = std::ranges::find(rows.headings, "time", &Heading::name);
    if (named != rows.headings.end() && named->means("time")) stamp_ = named - rows.headings.begin();
  }
  for (const auto& column : {stamp_, year_, month_, day_, clock_, minute_, second_}) {
    if (column) columns_.push_back(*column);
  }
  choose_zone();
}

std::optional<std::size_t> RowTimes::find(std::string_view meaning) const {
  const auto standing = [&](const Heading& heading) {
    return std::tuple(!heading.means(meaning), heading.rank != Heading::by_option, is_local(heading), heading.rank);
  };
  const auto best = std::ranges::min_element(rows_.headings, {}, standing);
  return best->means(meaning) ? std::optional<std::size_t>(best - rows_.headings.begin()) : std::nullopt;
}

std::vector<std::string_view> RowTimes::values_of(std::size_t column) const {
  std::vector<std::string_view> values;
  for (const TextRows::Row& row : rows_.sample()) {
    if (!is_missing_text(row[column])) values.emplace_back(row[column]);
  }
  return values;
}

// The best is what --column names, then UTC, then a date with its time of day.
void RowTimes::choose_stamp() {
  std::tuple<bool, bool, int, int> best;
  for (std::size_t column = 0; column < rows_.headings.size(); ++column) {
    const Heading& heading = rows_.headings[column];
    if (heading.meaning == nullptr) continue;
    const Count* count = count_called(heading.meaning->name);
    if (count == nullptr && !heading.means("time") && !heading.means("local_time")) continue;
    std::string_view first = rows_.first_row.empty() ? std::string_view() : rows_.first_row[column];
    if (is_missing_text(first) && !rows_.first_row.empty() && !values_of(column).empty())
      first = values_of(column).front();
    if ((is_clock(first) && !is_sinex_epoch(first)) ||
        (!first.empty() && std::ranges::none_of(first, is_digit) && !is_missing_text(first)))
      continue;
    bool is_guessed = false;
    if (count == nullptr && !is_compact(first) && number_in(first)) {
      count = count_called(letters_of(heading.unit));
      is_guessed = count == nullptr;
      if (is_guessed) count = count_suiting(*number_in(first));
      const auto is_other = [&](std::string_view cell) { return count_suiting(number_in(cell).value_or(0)) != count; };
      if (count == nullptr ||
          (is_guessed && 10 * std::ranges::count_if(values_of(column), is_other) > std::ssize(values_of(column))))
        continue;
    }
    const bool is_finer = count != nullptr && std::ranges::any_of(values_of(column), has_fraction);
    const int kind = count != nullptr ? (is_finer ? 1 : 3) : (contains(first, ":") ? 0 : 2);
    if (count != nullptr && heading.rank != Heading::by_option && (!is_finer || find("hour")) && find("year") &&
        (find("day") || find("doy")))
      continue;
    const std::tuple standing(heading.rank != Heading::by_option, is_local(heading), kind, heading.rank);
    if (stamp_ && standing >= best) continue;
    std::tie(best, stamp_, count_) = std::tuple(standing, column, count);
    form_ = count != nullptr ? count->form : "a date";
    remark_ = is_guessed ? fmt::format("{} was read as {}, which suits its values", quoted(heading.text), form_) : "";
  }
}

void RowTimes::choose_parts() {
  const auto year = find("year");
  if (!year) return;
  month_ = find("day") ? find("month") : std::nullopt;
  day_ = month_ ? find("day") : (find("doy") ? find("doy") : find("day"));
  if (day_) {
    year_ = year;
    form_ = month_ ? "year, month and day" : "year and day of the year";
  } else if (std::ranges::any_of(values_of(*year), [](std::string_view cell) { return !all_digits(cell); })) {
    stamp_ = year;
    count_ = count_called("decimal_year");
    form_ = count_->form;
  }
}

void RowTimes::choose_time_of_day() {
  for (const std::string_view meaning : {"clock", "time", "local_time", "second_of_day", "hour", "second", "doy"}) {
    for (std::size_t column = 0; column < rows_.headings.size() && !clock_; ++column) {
      if (column == stamp_ || column == day_ || !rows_.headings[column].means(meaning)) continue;
      if (meaning == "doy" && std::ranges::none_of(values_of(column), has_fraction)) continue;
      const auto is_of_a_day = [](std::string_view cell) {
        return is_clock(cell) || number_in(cell).value_or(1e9) < 240000;
      };
      const std::vector<std::string_view> values = values_of(column);
      if (2 * std::ranges::count_if(values, is_of_a_day) > std::ssize(values)) clock_ = column;
    }
  }
  const auto has_own_time_of_day = [&](std::string_view cell) {
    try {
      return stamp_ ? stamp(cell, 0) % day != 0 : has_fraction(cell);
    } catch (const Error&) {
      return false;
    }
  };
  if (clock_ && std::ranges::any_of(values_of(stamp_ ? *stamp_ : *day_), has_own_time_of_day)) clock_.reset();
  if (!clock_) return;

  choose_clock_unit(*clock_);
}

void RowTimes::choose_clock_unit(std::size_t clock) {
  const Heading& heading = rows_.headings[clock];
  const std::string unit = letters_of(heading.unit);
  double largest = 0;
  bool is_fractional = false;
  bool may_be_digits = true;  // such as 1330 or 133000
  bool is_padded = false;
  for (const std::string_view cell : values_of(clock)) {
    const double value = number_in(cell).value_or(0);
    largest = std::max(largest, value);
    is_fractional = is_fractional || value != std::floor(value);
    may_be_digits = may_be_digits && !is_fractional && std::fmod(value, 100) < 60 && std::fmod(value, 10000) < 6000;
    is_padded = is_padded || (all_digits(cell) && cell.size() > 2 && cell[0] == '0');
  }
  std::string_view reading = "hours";
  clock_unit_s_ = hour;
  const bool is_seconds = heading.means("second_of_day") || heading.means("second") || unit == "s" || unit == "sec";
  const bool has_six_digits =
      largest > 2400 && may_be_digits && (is_padded || largest > day || contains(heading.name, "hhmmss"));
  clock_digits_ = has_six_digits ? 6 : 4;
  if (heading.means("doy")) {
    std::tie(clock_unit_s_, reading) = std::pair(day, "the time of day");
  } else if (is_seconds || (largest > 24 && !is_padded && !has_six_digits && !(may_be_digits && largest <= 2400))) {
    std::tie(clock_unit_s_, reading) = std::pair(1, "seconds");
  } else if (largest > 24 || is_padded) {
    std::tie(clock_unit_s_, reading) = std::pair(0, "hours and minutes");
  } else if (is_fractional && largest <= 1 && !heading.means("hour") && unit != "h") {
    std::tie(clock_unit_s_, reading) = std::pair(day, "a fraction of the day");
  }
  form_ += ", and the time of day";
  if (largest > 0 && !is_seconds && !heading.means("doy") && !(heading.means("hour") && clock_unit_s_ == hour))
    remark_ = fmt::format("{} was read as {}, which suits its values", quoted(heading.text), reading);
  if (!heading.means("hour") || clock_unit_s_ != hour) return;
  minute_ = find("minute");
  const std::size_t next = clock + 1;  // "mm" is the month, except after the hour
  if (!minute_ && next < rows_.headings.size() && rows_.headings[next].name == "mm" && next != month_) minute_ = next;
  if (minute_) second_ = find("second");
}

/// What a line above the header or a column says of the zone, or nothing.
std::string RowTimes::stated_zone() const {
  const auto column = find("zone");
  return column && !rows_.first_row.empty() ? rows_.first_row[*column] : rows_.zone;
}

void RowTimes::choose_zone() {
  const bool is_canadian = std::ranges::count(rows_.headings, "climate_id", &Heading::name) > 0;
  const std::string_view first = stamp_ && !rows_.first_row.empty() ? rows_.first_row[*stamp_] : std::string_view();
  const bool has_own_zone =
      first.ends_with('Z') || first.find_first_of("+-", first.find(':')) != std::string_view::npos;
  if (columns_.empty() || has_own_zone) return;
  std::string zone = stated_zone();
  const Heading* telling = &rows_.headings[columns_.front()];
  for (const std::size_t column : columns_) {
    const Heading& heading = rows_.headings[column];
    if (zone_of(heading).empty() && !heading.means("local_time") && !contains(heading.name, "utc")) continue;
    telling = &heading;
    zone = heading.means("local_time") ? "local time"
           : zone_of(heading).empty()  ? "UTC"
                                       : std::string(zone_of(heading));
  }
  is_gps_time_ = letters_of(zone).starts_with("gps");
  const std::optional<Duration> offset =
      zone.empty() && is_canadian ? options_.utc_offset.value_or(0) : offset_of(zone);
  if (!offset && !options_.utc_offset)
    throw BadFile("its column {} is in {}: give the offset from UTC, as with --utc-offset=-6h", quoted(telling->text),
                  quoted(zone));
  ahead_of_utc_ = offset.value_or(options_.utc_offset.value_or(0));
  if (!zone.empty() || is_canadian == options_.utc_offset.has_value()) return;
  remark_ = fmt::format("{} was taken as UTC{}", quoted(telling->text),
                        is_canadian
                            ? ", but Canada's hourly files are mostly in local standard time: if so, give --utc-offset"
                            : ": if --utc-offset is meant for it, give it to --column as local_time");
}

Time RowTimes::stamp(std::string_view cell, std::size_t line) {
  if (count_ != nullptr) {
    const double number = number_in(cell).value_or(missing);
    const double seconds = count_->seconds(number);
    if (!(seconds > -3e9 && seconds < 8e9)) throw BadRecord("{} is not {}", quoted(cell), count_->form);
    return rounded_as_written(seconds, cell, known_or(count_->seconds(number + 1) - seconds, 0));
  }
  if (is_sinex_epoch(cell)) {
    const std::vector<std::string_view> parts = split(cell, ':');
    if (parts.size() != 3) throw BadRecord("{} is not a time", quoted(cell));
    return time_from_day_of_year(full_year(to_integer(parts[0], "the year")), to_integer(parts[1], "the day"),
                                 to_integer(parts[2], "the second"));
  }
  if (is_compact(cell)) return parse_time(fmt::format("{}T{}", cell.substr(0, 8), cell.substr(8)));
  const DateOrder order = options_.date_order;
  try {
    return parse_time(cell, order);
  } catch (const BadRecord&) {
    if (order == DateOrder::unknown) throw;
    // One date that only the other order can read shows that the rest have day and month swapped.
    parse_time(cell, order == DateOrder::day_first ? DateOrder::month_first : DateOrder::day_first);
    throw BadFile("line {}: {} does not suit --date-order: use {}", line, quoted(cell),
                  order == DateOrder::day_first ? "mdy" : "dmy");
  }
}

Time RowTimes::date_from_parts(const Cells& cells) const {
  const int year = full_year(to_integer(cells[*year_], "the year"));
  const double days = number_in(cells[*day_]).value_or(missing);
  if (!(days >= 0 && days < 1000)) throw BadRecord("the day is {}, which is none", quoted(cells[*day_]));
  const std::string_view month = month_ ? cells[*month_] : "";
  const Time midnight = !month_
                            ? time_from_day_of_year(year, static_cast<int>(days), 0.0)
                            : make_time(year, try_number(month) ? to_integer(month, "the month") : month_number(month),
                                        static_cast<int>(days));
  return midnight + rounded_as_written(std::fmod(days, 1) * day, cells[*day_], day);
}

double RowTimes::time_of_day(const Cells& cells) const {
  const std::string_view cell = cells[*clock_];
  const auto part = [&](const std::optional<std::size_t>& column, double end, std::string_view what) {
    const double value = column ? number_in(cells[*column]).value_or(missing) : 0;
    if (!(value >= 0 && value <= end)) throw BadRecord("the {} is {}, which is none", what, quoted(cells[*column]));
    return value;
  };
  if (is_clock(cell)) return static_cast<double>(parse_time(fmt::format("1970-01-01 {}", cell)));
  if (clock_unit_s_ == 0)
    return static_cast<double>(parse_time(fmt::format("1970-01-01 {:0>{}}", cell, clock_digits_)));
  if (rows_.headings[*clock_].means("doy"))
    return static_cast<double>(rounded_as_written(day * std::fmod(part(clock_, 367, "day"), 1), cell, day));
  return clock_unit_s_ * part(clock_, day / clock_unit_s_, "time of day") + minute * part(minute_, 59.999, "minute") +
         part(second_, 60.999, "second");
}

bool RowTimes::take_same_day(std::string_view cell) {
  constexpr std::size_t date_length = 10;
  const std::optional<Duration> clock = midnight_ ? iso_clock(cell) : std::nullopt;
  if (!clock || !latest_text_.starts_with(cell.substr(0, date_length))) return false;
  latest_ = *midnight_ + *clock;
  return true;
}

Time RowTimes::operator()(const Cells& cells, std::size_t line) {
  const std::string_view first = cells[columns_.front()];
  if (first.empty() || (!is_digit(first[0]) && is_missing_text(first))) return no_time;
  if (stamp_ && !take_same_day(first) && (midnight_ || first != latest_text_)) {
    latest_ = stamp(first, line);
    latest_text_ = first;
    midnight_ = count_ == nullptr && iso_clock(first) ? std::optional(latest_ - *iso_clock(first)) : std::nullopt;
  }
  Time time = stamp_ ? latest_ : date_from_parts(cells);
  if (clock_ && stamp_ && time % day != 0)
    throw BadRecord("{} has a time of day, which the dates above have not", quoted(first));
  if (clock_) time += std::llround(time_of_day(cells));
  return is_gps_time_ ? utc_from_gps(time) : time - ahead_of_utc_;
}

}  // namespace tropogrid
