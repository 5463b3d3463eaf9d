#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "tropogrid/core/geodesy.hpp"
#include "tropogrid/io/codecs/netcdf.hpp"

namespace tropogrid {

/// A column of a table that is written.
struct TableColumn {
  enum class Kind { number, time, flags, category, text, profile };

  static constexpr int as_given = -1;  // decimals: as many as the value needs

  std::string name;      // in CSV
  std::string variable;  // in NetCDF
  Kind kind = Kind::number;
  Attributes attributes{};
  int decimals = 0;
  NetcdfType type = NetcdfType::float64;
  std::vector<std::string> categories{};
  std::size_t width = 0;  // of text; 0 is any
  bool in_csv = true;

  /// A column of the table of quantities.
  static TableColumn of(std::string_view quantity_name);
  static TableColumn single_precision(std::string_view quantity_name);
  static TableColumn number(const std::string& name, std::string long_name, std::string units, int decimals);
  /// A time other than the row's own.
  static TableColumn instant(const std::string& name, std::string long_name);
  static TableColumn flags();
  static TableColumn category(const std::string& name, std::string long_name, std::vector<std::string> categories);
  static TableColumn text(const std::string& name, std::string long_name, std::size_t width = 0);
  /// Values at `profile_heights`, which only NetCDF holds.
  static TableColumn profile(std::string_view quantity_name);
  [[nodiscard]] TableColumn netcdf_only() const;
  /// With a unit, such as _mm, after its name in CSV.
  [[nodiscard]] TableColumn suffixed(std::string_view suffix) const;
};

struct TableLayout {
  std::string kind;
  std::string title;
  /// Whether the table holds series: the first column is then the station, which `columns` leaves out.
  bool by_station = false;
  std::vector<TableColumn> columns{};
  Attributes attributes{};
};

/// The numbers of a column. While all are the same, it holds one.
class Numbers {
 public:
  void append(std::span<const double> more);
  /// How many there will be in all.
  void expect(std::size_t count) { expected_ = count; }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] bool is_constant() const { return values_.size() < size_; }
  [[nodiscard]] double operator[](std::size_t i) const { return values_[is_constant() ? 0 : i]; }
  /// Unless it is constant.
  [[nodiscard]] std::span<const double> all() const { return values_; }

  template <class Visit>
  void members(Visit& visit) {
    visit(values_, size_);
  }

 private:
  std::vector<double> values_;
  std::size_t size_ = 0;
  std::size_t expected_ = 0;
};

/// Consecutive rows, column by column. In a table of series they belong to one station.
struct Rows {
  std::string station;
  Position position;  // of the station
  std::size_t count = 0;
  std::size_t with_values = 0;                  // rows that hold a result, flagged or not
  std::vector<Numbers> numbers;                 // times, flags and categories too
  std::vector<std::vector<std::string>> texts;  // each column is in one of these two lists, at its own index
};

/// Builds rows from records: each column once, with how to get its value.
template <class Record>
class Schema {
 public:
  Schema(std::string kind, std::string title, bool by_station)
      : layout_{std::move(kind), std::move(title), by_station} {}

  /// `get` is a member pointer or a function that gives a number, an enumerator, text or a profile.
  template <class Get>
  Schema& add(TableColumn column, Get get) {
    fillers_.push_back([get, index = layout_.columns.size()](std::span<const Record> records, Rows& rows) {
      using Value = std::remove_cvref_t<std::invoke_result_t<Get, const Record&>>;
      Numbers& numbers = rows.numbers[index];
      if constexpr (std::is_convertible_v<Value, std::string_view>) {
        for (const Record& record : records) rows.texts[index].emplace_back(std::invoke(get, record));
      } else if constexpr (std::ranges::range<Value>) {
        std::array<double, std::tuple_size_v<Value>> values;
        for (const Record& record : records) {
          std::ranges::copy(std::invoke(get, record), values.begin());
          numbers.append(values);
        }
      } else {
        std::array<double, rows_at_once> values;
        for (std::size_t i = 0; i < records.size(); ++i) values[i] = as_number(std::invoke(get, records[i]));
        numbers.append(std::span(values).first(records.size()));
      }
    });
    layout_.columns.push_back(std::move(column));
    return *this;
  }

  /// The columns time, latitude, longitude and height_m, from the record's `time` and `position`.
  Schema& add_time_and_place() {
    add(TableColumn::of("time"),
        [](const Record& record) { return record.time == no_time ? missing : static_cast<double>(record.time); });
    return add_place();
  }

  Schema& add_place() {
    add(TableColumn::of("latitude"), [](const Record& record) { return record.position.latitude; });
    add(TableColumn::of("longitude"), [](const Record& record) { return record.position.longitude; });
    return add(TableColumn::of("height_m"), [](const Record& record) { return record.position.height_m; });
  }

  TableLayout& layout() { return layout_; }

  [[nodiscard]] Rows rows(std::span<const Record> records, std::string station = {}) const {
    Rows rows = start_rows(records.size(), std::move(station));
    append(records, rows);
    return rows;
  }

  /// The same in steps, for records that are made a few at a time.
  [[nodiscard]] Rows start_rows(std::size_t expected, std::string station = {}) const {
    Rows rows{.station = std::move(station)};
    rows.numbers.resize(fillers_.size());
    rows.texts.resize(fillers_.size());
    for (Numbers& numbers : rows.numbers) numbers.expect(expected);
    return rows;
  }
  void append(std::span<const Record> records, Rows& rows) const {
    for (std::size_t first = 0; first < records.size(); first += rows_at_once) {
      for (const auto& fill : fillers_)
        fill(records.subspan(first, std::min(rows_at_once, records.size() - first)), rows);
    }
    rows.count += records.size();
    rows.with_values += records.size();
    if constexpr (requires { records.front().position; }) {
      for (std::size_t i = 0; i < records.size() && !rows.position.complete(); ++i) rows.position = records[i].position;
    }
  }

 private:
  static constexpr std::size_t rows_at_once = 128;  // which stay in the cache from column to column

  template <class Value>
  static double as_number(const Value& value) {
    if constexpr (requires { value.bits(); }) {
      return value.bits();
    } else {
      return static_cast<double>(value);
    }
  }

  TableLayout layout_;
  std::vector<std::function<void(std::span<const Record>, Rows&)>> fillers_;
};

}  // namespace tropogrid
