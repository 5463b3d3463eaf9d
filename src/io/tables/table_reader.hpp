#pragma once

#include <optional>

#include "tropogrid/core/flags.hpp"
#include "tropogrid/core/sounding.hpp"
#include "tropogrid/io/document.hpp"
#include "tropogrid/io/tables/quantities.hpp"

namespace tropogrid {

/// The rows of a table of text or NetCDF, one at a time. Columns go by their CSV names, in lower case.
class TableReader {
 public:
  explicit TableReader(Document& document) : document_(document) {}
  virtual ~TableReader() = default;
  TableReader(const TableReader&) = delete;
  TableReader& operator=(const TableReader&) = delete;

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] std::optional<std::size_t> find(std::string_view name) const;
  /// Whether it has all of these columns; one in _c counts for one in _k.
  [[nodiscard]] bool has(std::initializer_list<std::string_view> columns) const;

  /// By name or by place.
  [[nodiscard]] bool tells_stations() const { return has({"station"}) || has({"latitude", "longitude"}); }

  /// Up to so many runs of rows that can be read apart, as `Omission::rows`. Empty if the table is read as a whole.
  [[nodiscard]] virtual std::vector<IndexRange> parts(std::size_t /*count*/) const { return {}; }

  /// Whether any run of its lines, after its first line, would be understood as the whole is.
  [[nodiscard]] virtual bool may_be_cut() const { return false; }
  /// Of the current row, or 0.
  [[nodiscard]] virtual std::size_t line() const { return 0; }
  /// Each heading of a table of text, and how it is read.
  [[nodiscard]] virtual std::vector<std::pair<std::string, std::string>> readings() const { return {}; }
  /// Why columns with known headings are not used.
  [[nodiscard]] const std::vector<std::string>& objections() const { return objections_; }

  /// Remarks on the file in the summary.
  void note(std::string_view text) { document_.tally().notes.insert(fmt::format("{} {}", document_.name(), text)); }

  /// Calls `read` for every row. A BadRecord from it is reported, and reading goes on.
  void for_each_row(const std::function<void()>& read);

  /// The cells of the current row. An empty cell gives a missing number, or `no_time`. These throw BadRecord.
  virtual std::string_view text(std::size_t column) = 0;
  virtual double number(std::size_t column) = 0;
  virtual Time time(std::size_t column) = 0;
  virtual Flags flags(std::size_t column) { return Flags::parse(text(column)); }
  /// Leaves `values` as they are unless the table keeps profiles.
  virtual void profile(std::string_view /*name*/, Profile& /*values*/) {}

 protected:
  virtual bool next() = 0;
  virtual void report(std::string_view cause) { document_.damaged(cause, line()); }

  Document& document_;
  std::vector<std::string> names_;
  std::vector<std::string> objections_;
};

/// Null unless the document is such a table.
std::unique_ptr<TableReader> open_text_table(Document& document);
std::unique_ptr<TableReader> open_netcdf_table(Document& document);

/// A quantity's value in the current row, in its own unit and checked for range. Missing if the table lacks the column.
class NumberColumn {
 public:
  NumberColumn(TableReader& table, std::string_view name);
  [[nodiscard]] bool present() const { return column_.has_value(); }
  double operator()() const {
    if (!column_) return missing;
    const double value = table_.number(*column_);
    if (value < surely_from_ || value > surely_to_) [[unlikely]]
      check(value);
    return value + offset_;
  }
  /// Throws BadRecord for an empty cell.
  [[nodiscard]] double required() const;

 private:
  void check(double value) const;

  TableReader& table_;
  const Quantity& quantity_;
  std::optional<std::size_t> column_;
  double offset_ = 0;
  double surely_from_ = 0, surely_to_ = 0;  // a value between them needs no check
  mutable double too_small_below_ = 0;      // such a value is taken to be in a larger unit
};

/// The columns that say where and when a row is, and whether to use it.
class RowContext {
 public:
  explicit RowContext(TableReader& table);

  /// Without a station column, the name is made from the position.
  [[nodiscard]] std::string_view station();
  [[nodiscard]] Time time() const { return time_ ? table_.time(*time_) : no_time; }
  [[nodiscard]] Time required_time() const;
  [[nodiscard]] Position position() const;
  [[nodiscard]] Flags flags() const { return flag_ ? table_.flags(*flag_) : Flags(); }
  /// As TableReader::for_each_row, but flagged rows are only counted.
  void for_each_usable_row(Document& document, const std::function<void()>& read);

 private:
  TableReader& table_;
  std::optional<std::size_t> station_;
  std::optional<std::size_t> time_;
  std::optional<std::size_t> flag_;
  NumberColumn latitude_;
  NumberColumn longitude_;
  NumberColumn height_;
  NumberColumn ellipsoidal_height_;
  std::string raw_name_;
  std::string name_;
};

}  // namespace tropogrid
