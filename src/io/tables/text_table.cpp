#include <set>

#include "tropogrid/core/text.hpp"
#include "tropogrid/io/tables/column_plan.hpp"
#include "tropogrid/io/tables/missing_codes.hpp"
#include "tropogrid/io/tables/table_reader.hpp"

// Tables of text, as people and their programs write them.
namespace tropogrid {
namespace {

/// The columns are those of the file, and after them those that it has under other names or in other units.
class TextTable : public TableReader {
 public:
  TextTable(Document& document, std::unique_ptr<TextRows> rows)
      : TableReader(document), rows_(std::move(rows)), times_(*rows_, document.options()) {
    ColumnPlan plan = plan_columns(*rows_, times_);
    for (std::size_t i = 0; i < rows_->headings.size(); ++i) add_as_written(i);
    if (!plan.stations.empty()) add("station", {.source = plan.stations[0]});
    if (plan.stations.size() > 1) spare_station_ = plan.stations[1];
    if (!times_.columns().empty()) add("time", {.source = times_.columns()[0], .remark = times_.remark()});
    for (const PlannedColumn& column : plan.columns) {
      add(column.name, {column.source, column.unit.change, as_written(column.meaning->possible, column.unit.change),
                        column.meaning->dimension == Dimension::angle, column.unit.name, column.remark});
    }
    for (std::size_t i = 0; i < rows_->headings.size() && !find("satellite"); ++i) {
      if (rows_->headings[i].means("satellite")) add("satellite", {.source = i});
    }
    for (const char* name : {"latitude", "longitude", "height_m", "ellipsoidal_height_m"}) {
      if (const auto index = find(name)) columns_[*index].is_place = true;
    }
    objections_ = std::move(plan.objections);
    station_ = find("station");
    time_ = find("time");
    for (const std::string& code : document.options().missing_codes) {
      if (const auto value = lenient_number(code)) missing_numbers_.push_back(*value);
    }
  }

  std::string_view text(std::size_t index) override {
    std::string_view cell = cells_[columns_[index].source];
    if (index == station_ && spare_station_ && (cell.empty() || cell == "nan")) cell = cells_[*spare_station_];
    // The apostrophe that keeps a spreadsheet from running a name as a formula.
    return cell.size() > 1 && cell[0] == '\'' && contains("=+-@'", cell.substr(1, 1)) ? cell.substr(1) : cell;
  }

  double number(std::size_t index) override {
    Column& column = columns_[index];
    column.is_used = true;
    if (!column.is_place) return parsed(index);
    if (cells_[column.source] != column.last_cell) {
      column.last_value = parsed(index);
      column.last_cell = cells_[column.source];
    }
    return column.last_value;
  }

  Time time(std::size_t index) override {
    columns_[index].is_used = true;
    if (is_missing_by_option(cells_[columns_[index].source])) return no_time;
    if (index == time_ && !times_.columns().empty()) return times_(cells_, line());
    return is_missing_text(text(index)) ? no_time : parse_time(text(index), document_.options().date_order);
  }

  [[nodiscard]] std::size_t line() const override { return rows_->line(); }
  [[nodiscard]] bool may_be_cut() const override { return rows_->may_be_cut(); }

  [[nodiscard]] std::vector<std::pair<std::string, std::string>> readings() const override {
    std::vector<std::pair<std::string, std::string>> all;
    for (std::size_t source = 0; source < rows_->headings.size(); ++source) {
      std::string reading = "not used";
      for (std::size_t i = 0; i < columns_.size(); ++i) {
        const Column& column = columns_[i];
        if (column.source != source ||
            (i == source && rows_->headings[i].rank != Heading::exact && names_[i] != "flag"))
          continue;
        reading = names_[i];
        if (!column.unit.empty()) reading += ", in " + column.unit + (column.remark.empty() ? "" : " (not stated)");
      }
      if (std::ranges::count(times_.columns(), source) > 0) reading = "time, as " + times_.form();
      all.emplace_back(rows_->headings[source].text, reading);
    }
    return all;
  }

 private:
  struct Column {
    std::size_t source;
    UnitChange change{};
    Interval possible{-998, 1e19};  // as written
    bool is_angle = false;
    std::string unit{};
    std::string remark{};
    bool is_used = false;
    bool is_place = false;  // which mostly repeats the row before
    std::string last_cell{};
    double last_value = missing;
  };

  static Interval as_written(const Interval& interval, const UnitChange& change) {
    const auto [lowest, highest] = std::minmax(
        {(interval.lowest - change.offset) / change.scale, (interval.highest - change.offset) / change.scale});
    return {lowest, highest};
  }

  void add_as_written(std::size_t source) {
    const Heading& heading = rows_->headings[source];
    Column column{source};
    if (heading.rank == Heading::exact && heading.meaning != nullptr && heading.meaning->dimension != Dimension::none) {
      column.possible = as_written(heading.meaning->possible, {1, heading.name.ends_with("_c") ? zero_celsius : 0});
      column.is_angle = heading.meaning->dimension == Dimension::angle;
    }
    // One that --column gives another meaning must not be found under tropogrid's name.
    const bool is_renamed = heading.rank == Heading::by_option &&
                            (read_heading(heading.text).rank == Heading::exact || heading.name == "flag");
    names_.push_back(is_renamed ? "given_" + heading.name : heading.name);
    columns_.push_back(column);
    for (const auto& [given, meant] : document_.options().columns) {
      if (is_called(heading, given)) ++document_.tally().named_columns[given];
    }
  }

  void add(const std::string& name, Column column) {
    const auto same = static_cast<std::size_t>(std::ranges::find(names_, name) - names_.begin());
    if (same < names_.size() && (same == column.source || name == "time")) {
      columns_[same] = std::move(column);
      return;
    }
    if (same < names_.size()) names_[same].insert(0, "given_");
    names_.push_back(name);
    columns_.push_back(std::move(column));
  }

  [[nodiscard]] bool is_missing_by_option(std::string_view cell) const {
    const std::vector<std::string>& codes = document_.options().missing_codes;
    return !codes.empty() && std::ranges::count(codes, cell) > 0;
  }

  [[gnu::always_inline]] double parsed(std::size_t index) {
    const Column& column = columns_[index];
    const std::string_view cell = cells_[column.source];
    bool has_point = false;
    double value = short_decimal(cell, has_point);
    if (!known(value) || (has_point && decimal_mark_ != '.')) [[unlikely]]
      value = any_number(index);
    if (!column.possible.holds(value) && is_missing_number(value)) return missing;
    if (!missing_numbers_.empty() && std::ranges::count(missing_numbers_, value) > 0) return missing;
    return column.change(value);
  }

  [[gnu::noinline]] double any_number(std::size_t index) {
    const std::string_view cell = cells_[columns_[index].source];
    if (cell.empty()) return missing;
    const auto value = try_number(cell);
    if (value && contains(cell, ".")) agree_on_decimal_mark('.', index);
    return value ? *value : unusual_number(index);
  }

  double unusual_number(std::size_t index) {
    const std::string_view cell = text(index);
    const std::string& heading = rows_->headings[columns_[index].source].name;
    if (is_missing_text(cell) || is_missing_by_option(cell)) return missing;
    const std::size_t comma = cell.find(',');
    const bool may_group_thousands = rows_->commas_part_cells && cell.size() - comma == 4;
    if (comma != std::string_view::npos && (may_group_thousands || contains(cell, ".")))
      throw BadRecord("{} is {}: save the table without thousands separators", heading, quoted(cell));
    const auto value = columns_[index].is_angle || is_digit(cell.back()) ? lenient_number(cell) : std::nullopt;
    if (!value)
      throw BadRecord("{} is {}, which is not a number; if it means missing, give it to --missing", heading,
                      quoted(cell));
    if (comma != std::string_view::npos) agree_on_decimal_mark(',', index);
    return *value;
  }

  bool next() override {
    if (rows_->next(cells_)) return has_rows_ = true;
    if (has_rows_) remark_on_columns();
    return false;
  }

  /// A misspelt column would otherwise be lost without a word. Tables with flags are tropogrid's own.
  void remark_on_columns() {
    std::set<std::string>& notes = document_.tally().notes;
    std::set<std::size_t> used(times_.columns().begin(), times_.columns().end());
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (columns_[i].is_used || i == station_ || names_[i] == "satellite" || names_[i] == "origin")
        used.insert(columns_[i].source);
      if (columns_[i].is_used && !columns_[i].remark.empty()) notes.insert("in a table, " + columns_[i].remark);
    }
    for (const std::string& objection : objections_) notes.insert(document_.name() + ": " + objection);
    if (std::ranges::count(names_, "flag") > 0) return;
    std::vector<std::string> unused;
    for (std::size_t i = 0; i < rows_->headings.size(); ++i) {
      if (!used.contains(i) && !names_[i].empty()) unused.push_back(rows_->headings[i].name);
    }
    if (!unused.empty()) notes.insert("these columns of a table were not used: " + join(unused, ", "));
  }

  /// In a table with both marks, one of them groups thousands, and 2.345 could be either number.
  void agree_on_decimal_mark(char mark, std::size_t column) {
    if (decimal_mark_ == 0) decimal_mark_ = mark;
    if (mark == decimal_mark_) return;
    throw BadFile(
        "line {}: {} is {}, but other numbers have a decimal {}: save the table with one mark and no thousands "
        "separators",
        line(), names_[column], quoted(text(column)), mark == '.' ? "comma" : "point");
  }

  std::unique_ptr<TextRows> rows_;
  RowTimes times_;
  std::vector<Column> columns_;
  std::optional<std::size_t> station_;
  std::optional<std::size_t> spare_station_;  // among the cells; for rows whose station is empty
  std::optional<std::size_t> time_;
  std::vector<double> missing_numbers_;
  Cells cells_;
  char decimal_mark_ = 0;
  bool has_rows_ = false;
};

}  // namespace

std::unique_ptr<TableReader> open_text_table(Document& document) {
  std::unique_ptr<TextRows> rows = open_text_rows(document);
  return rows ? std::make_unique<TextTable>(document, widened(std::move(rows), document)) : nullptr;
}

}  // namespace tropogrid
