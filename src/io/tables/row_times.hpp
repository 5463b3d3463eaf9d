#pragma once

#include "tropogrid/io/tables/text_rows.hpp"

namespace tropogrid {

/// The time of a row, from whichever columns give it.
class RowTimes {
 public:
  /// Throws BadFile for local times whose offset is not given.
  RowTimes(TextRows& rows, const ReadOptions& options);

  /// The columns that it reads. None if the table has no time.
  [[nodiscard]] const std::vector<std::size_t>& columns() const { return columns_; }
  /// How it reads them, as in "a day of the year".
  [[nodiscard]] const std::string& form() const { return form_; }
  /// What the user should know of that, or nothing.
  [[nodiscard]] const std::string& remark() const { return remark_; }
  /// `no_time` for an empty cell. Throws BadRecord, or BadFile if --date-order is wrong.
  Time operator()(const Cells& cells, std::size_t line);

 private:
  /// Seconds since 1970 for a number, or missing if that is no time of its kind.
  struct Count {
    std::string_view meaning;
    std::string_view form;
    double (*seconds)(double);
  };
  static const Count* count_called(std::string_view meaning);
  static const Count* count_suiting(double value);

  [[nodiscard]] std::optional<std::size_t> find(std::string_view meaning) const;
  [[nodiscard]] std::vector<std::string_view> values_of(std::size_t column) const;
  void choose_stamp();
  void choose_parts();
  void choose_time_of_day();
  void choose_clock_unit(std::size_t clock);
  [[nodiscard]] std::string stated_zone() const;
  void choose_zone();
  Time stamp(std::string_view cell, std::size_t line);
  /// Sets `latest_`, if the cell is in ISO 8601 and has the date of `latest_text_`.
  bool take_same_day(std::string_view cell);
  [[nodiscard]] Time date_from_parts(const Cells& cells) const;
  [[nodiscard]] double time_of_day(const Cells& cells) const;

  TextRows& rows_;
  const ReadOptions& options_;
  std::optional<std::size_t> stamp_, year_, month_, day_, clock_, minute_, second_;
  const Count* count_ = nullptr;  // if the stamp is a number
  double clock_unit_s_ = 0;       // 0 for digits such as 1330
  int clock_digits_ = 4;
  Duration ahead_of_utc_ = 0;
  bool is_gps_time_ = false;
  std::vector<std::size_t> columns_;
  std::string form_;
  std::string remark_;
  std::string latest_text_;
  Time latest_ = no_time;
  std::optional<Time> midnight_;  // of `latest_text_`, if that is in ISO 8601
};

}  // namespace tropogrid
