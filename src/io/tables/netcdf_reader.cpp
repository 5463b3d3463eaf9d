#include <fmt/format.h>

#include <map>
#include <numeric>

#include "tropogrid/core/text.hpp"
#include "tropogrid/io/codecs/time_units.hpp"
#include "tropogrid/io/grids/stored.hpp"
#include "tropogrid/io/grids/stored_grid.hpp"
#include "tropogrid/io/tables/quantities.hpp"
#include "tropogrid/io/tables/table_reader.hpp"

namespace tropogrid {
namespace {

/// Reads a table that tropogrid wrote, in blocks of rows, and only the columns that are asked for. Other programs may
/// have changed its units, or selected from it.
class NetcdfTableReader : public TableReader {
 public:
  NetcdfTableReader(Document& document, std::shared_ptr<NetcdfFile> file)
      : TableReader(document), file_(std::move(file)) {
    const auto own = std::ranges::find_if(file_->variables(), [&](const std::string& variable) {
      return !file_->text_attribute(variable, "column").empty();
    });
    if (own == file_->variables().end()) return;
    const std::vector<std::string> dimensions = dimensions_of(file_->has("station_index") ? "station_index" : *own);
    if (!dimensions.empty()) row_dimension_ = dimensions.front();
    rows_ = dimensions.empty() ? 1 : file_->dimension_size(row_dimension_);
    for (const std::string& variable : file_->variables()) add_column(variable);
  }

  [[nodiscard]] std::vector<IndexRange> parts(std::size_t count) const override {
    const Shape chunk = file_->chunk_shape(columns_.front().variable);
    const std::size_t unit = chunk.empty() ? block : chunk.front();
    return IndexRange{0, rows_}.cut((rows_ / count / unit + 1) * unit);
  }

  std::string_view text(std::size_t index) override {
    Column& column = columns_[index];
    if (column.is_text) return loaded(column).texts[row_ - start_];
    if (names_[index] == "flag") return cell_ = flags(index).text();
    if (names_[index] == "time") return cell_ = time(index) == no_time ? "" : format_time(time(index));
    const double value = number(index);
    if (const auto label = known(value) ? column.labels.find(value) : column.labels.end(); label != column.labels.end())
      return label->second;
    return cell_ = known(value) ? fmt::format("{:.8g}", value) : "";
  }

  double number(std::size_t index) override {
    Column& column = columns_[index];
    return column.is_text ? to_number_or_missing(text(index), names_[index]) : loaded(column).numbers[row_ - start_];
  }

  Time time(std::size_t index) override {
    const double seconds = number(index);
    return std::abs(seconds) < 2e11 ? std::llround(seconds) : no_time;
  }

  Flags flags(std::size_t index) override {
    const double bits = number(index);
    return bits >= 0 && bits < 4e9 ? Flags(static_cast<std::uint32_t>(bits)) : Flags(Flag::other);
  }

  void profile(std::string_view name, Profile& values) override {
    const auto found = profiles_.find(name);
    if (found == profiles_.end()) return;
    const std::vector<double>& numbers = loaded(found->second, values.size()).numbers;
    const std::size_t rows = numbers.size() / values.size();
    for (std::size_t k = 0; k < values.size(); ++k)
      values[profile_order_[k]] = static_cast<float>(
          numbers[found->second.rows_come_last ? k * rows + row_ - start_ : (row_ - start_) * values.size() + k]);
  }

 private:
  struct Column {
    std::string variable;
    bool is_text = false;
    bool rows_come_last = false;  // of a profile
    UnitChange change{};
    std::optional<TimeUnits> time_units{};
    std::map<double, std::string> labels{};  // what the numbers stand for
    std::size_t start = SIZE_MAX;            // of the block that is loaded
    std::vector<double> numbers{};
    std::vector<std::string> texts{};
  };
  static constexpr std::size_t block = 16384;

  /// Without that of the letters of a text.
  [[nodiscard]] std::vector<std::string> dimensions_of(const std::string& variable) const {
    std::vector<std::string> dimensions = file_->dimensions(variable);
    if (file_->is_text(variable) && !dimensions.empty() && dimensions.back() != row_dimension_ &&
        dimensions.back() != "obs")
      dimensions.pop_back();
    return dimensions;
  }

  void add_column(const std::string& variable) {
    const std::vector<std::string> dimensions = dimensions_of(variable);
    const bool is_by_row = row_dimension_.empty() || std::ranges::count(dimensions, row_dimension_) > 0;
    std::string name = file_->text_attribute(variable, "column");
    // Arithmetic in xarray drops the attributes.
    if (const Quantity* usual = find_variable(variable); name.empty() && usual != nullptr && is_by_row)
      name = usual->name;
    if (name.empty()) return;
    Column column{.variable = variable, .is_text = file_->is_text(variable)};
    const bool is_profile = std::ranges::count(dimensions, "profile_height") > 0;
    if (!is_by_row || dimensions.size() != (row_dimension_.empty() ? 0U : 1U) + (is_profile ? 1U : 0U))
      throw BadFile("its variable {} is no longer one value for each row", quoted(variable));
    if (name == "time" && !column.is_text) {
      column.time_units.emplace(file_->text_attribute(variable, "units"), file_->text_attribute(variable, "calendar"));
    } else if (const Quantity* usual = find_quantity(name); usual != nullptr && !column.is_text) {
      column.change = stored_units(*file_, variable, usual->units);
    }
    if (is_profile) {
      find_profile_order();
      column.rows_come_last = dimensions.back() == row_dimension_;
      profiles_[name] = std::move(column);
      return;
    }
    if (!file_->text_attribute(variable, "instance_dimension").empty()) {
      column.labels = station_names(variable);
      stations_ = columns_.size();
    }
    const std::string meanings = file_->text_attribute(variable, "flag_meanings");
    for (const std::string_view meaning : words(meanings)) column.labels.emplace(column.labels.size(), meaning);
    columns_.push_back(std::move(column));
    names_.push_back(std::move(name));
  }

  void find_profile_order() {
    const UnitChange to_metres = stored_units(*file_, "profile_height", "m");
    profile_order_.clear();
    for (const double height : file_->read("profile_height"))
      profile_order_.push_back(
          std::ranges::find_if(profile_heights, [&](double own) { return std::abs(own - to_metres(height)) < 0.1; }) -
          profile_heights.begin());
    if (profile_order_.size() != profile_heights.size() || std::ranges::max(profile_order_) == profile_heights.size())
      throw BadFile("its profiles are no longer on their {} heights", profile_heights.size());
  }

  /// By the numbers of their series. Without those, the file must still have all series.
  [[nodiscard]] std::map<double, std::string> station_names(const std::string& index) const {
    const std::vector<std::string> names = file_->read_text("station");
    std::vector<double> numbers(names.size());
    std::iota(numbers.begin(), numbers.end(), 0);
    if (file_->has("series") && !file_->is_text("series")) {
      numbers = file_->read("series");
    } else if (rows_ > 0 && file_->read(index, row_dimension_.empty() ? Slab() : Slab{{rows_ - 1}, {1}}).front() >=
                                static_cast<double>(names.size())) {
      throw BadFile(
          "it has lost some of its series, so its rows no longer tell their stations: select along obs instead");
    }
    if (numbers.size() != names.size()) throw BadFile("its variable 'station' is no longer one name for each series");
    std::map<double, std::string> by_number;
    for (std::size_t i = 0; i < names.size(); ++i) by_number[numbers[i]] = names[i];
    return by_number;
  }

  bool next() override {
    const IndexRange& wanted = document_.omission().rows;
    for (;;) {
      row_ = wanted.first + rows_seen_;
      start_ = wanted.first + rows_seen_++ / block * block;
      if (row_ >= std::min(rows_, wanted.end)) return false;
      if (!stations_ || (known(number(*stations_)) && columns_[*stations_].labels.contains(number(*stations_))))
        return true;
      ++document_.tally().left_out["rows of series that were dropped from their file"];
    }
  }

  void report(std::string_view cause) override { document_.damaged(fmt::format("row {}: {}", row_ + 1, cause)); }

  Column& loaded(Column& column, std::size_t width = 0) {
    if (column.start == start_) return column;
    if (column.start == SIZE_MAX && rows_ > block &&
        (width == 0 || std::ranges::count(file_->chunk_shape(column.variable), width) > 0))
      file_->cache_one_chunk(column.variable);
    Slab slab{{start_}, {std::min(block, std::min(rows_, document_.omission().rows.end) - start_)}};
    if (width > 0)
      slab =
          column.rows_come_last ? Slab{{0, start_}, {width, slab.count[0]}} : Slab{{start_, 0}, {slab.count[0], width}};
    if (row_dimension_.empty()) slab = {};
    if (column.is_text) {
      column.texts = file_->read_text(column.variable, slab);
    } else {
      column.numbers = file_->read(column.variable, slab);
      const auto seconds = [&](double value) {
        const Time time = (*column.time_units)(value);
        return time == no_time ? missing : static_cast<double>(time);
      };
      for (double& value : column.numbers) value = column.time_units ? seconds(value) : column.change(value);
    }
    column.start = start_;
    return column;
  }

  std::shared_ptr<NetcdfFile> file_;
  std::vector<Column> columns_;
  std::map<std::string, Column, std::less<>> profiles_;
  std::vector<std::size_t> profile_order_;  // where each of the file's heights stands in a Profile
  std::optional<std::size_t> stations_;     // their column
  std::string row_dimension_;               // empty if one row was selected
  std::size_t rows_ = 0;
  std::size_t rows_seen_ = 0;
  std::size_t row_ = 0;
  std::size_t start_ = 0;
  std::string cell_;
};

}  // namespace

std::unique_ptr<TableReader> open_netcdf_table(Document& document) {
  if (stored_kind(*document.netcdf()).empty()) return nullptr;
  auto table = std::make_unique<NetcdfTableReader>(document, document.netcdf());
  return table->names().empty() ? nullptr : std::move(table);
}

}  // namespace tropogrid
