#include "tropogrid/commands/inputs/point_table.hpp"

#include <algorithm>
#include <ranges>

#include "tropogrid/core/text.hpp"
#include "tropogrid/io/tables/table_reader.hpp"
#include "tropogrid/runtime/inputs.hpp"

namespace tropogrid {
namespace {

constexpr std::size_t rows_per_block = 16384;

double as_number(Time time) {
  return time == no_time ? missing : static_cast<double>(time);
}

std::array<double, PointBlock::parts_of_query> parts_of(const TmQuery& query) {
  const auto& [at, weather, flags] = query;
  return {at.latitude,
          at.longitude,
          at.height_m,
          as_number(weather.time),
          weather.air.pressure_hpa,
          weather.air.temperature_k,
          weather.air.vapour_hpa,
          weather.zwd_mm,
          weather.mean_ts_k,
          static_cast<double>(flags.bits())};
}

/// A view of a table's current row in which each known quantity is parsed once, for the copy and for the query.
class ParsedRow final : public TableReader {
 public:
  explicit ParsedRow(Document& document) : TableReader(document), table_(*document.table()) {
    names_ = table_.names();
    numbers_.resize(names_.size());
  }

  double parse(std::size_t column) { return *(numbers_[column] = table_.number(column)); }

  double number(std::size_t column) override { return numbers_[column] ? *numbers_[column] : table_.number(column); }
  std::string_view text(std::size_t column) override { return table_.text(column); }
  Time time(std::size_t column) override { return table_.time(column); }
  Flags flags(std::size_t column) override { return table_.flags(column); }

 private:
  bool next() override { return false; }

  TableReader& table_;
  std::vector<std::optional<double>> numbers_;
};

/// Collects rows into blocks, and writes each to the scratch file.
class PointReader {
 public:
  PointReader(Document& document, ScratchFile& file)
      : table_(*document.table()),
        cells_(document),
        file_(file),
        numbers_(table_.names().size()),
        texts_(table_.names().size()),
        time_column_(table_.find("time")) {
    for (std::size_t i = 0; i < table_.names().size(); ++i)
      (find_quantity(table_.names()[i]) != nullptr ? number_columns_ : text_columns_).push_back(i);
  }

  // A row that cannot be read stays in the table, flagged, so that the rows still line up with the user's.
  std::vector<ScratchFile::Place> read() {
    const RowContext row(cells_);
    const NumberColumn ts(cells_, "ts_k"), es(cells_, "es_hpa"), rh(cells_, "rh_pct"), ps(cells_, "ps_hpa"),
        zwd(cells_, "zwd_mm"), mean_ts(cells_, "ts_mean_k");
    table_.for_each_row([&] {
      start_row();
      for (const std::size_t i : text_columns_) keep_text(table_.text(i), texts_[i]);
      Time time = no_time;
      for (const std::size_t i : number_columns_)
        numbers_[i].back() = i == time_column_ ? as_number(time = row.time()) : cells_.parse(i);
      query_.position = row.position();
      const double ts_k = ts();
      Weather& weather = query_.weather;
      weather.time = time;
      weather.air.pressure_hpa = ps();
      weather.air.temperature_k = ts_k;
      weather.air.vapour_hpa = known_or(es(), rh.present() ? reported_air(missing, ts_k, rh()).vapour_hpa : missing);
      weather.zwd_mm = zwd();
      weather.mean_ts_k = mean_ts();
      query_.flags = row.flags();
      is_read_ = true;
      for (const std::string_view remark : screen_.drop_impossible(query_)) table_.note(remark);
    });
    if (rows_ > 0) {
      end_row();
      end_block();
    }
    return places_;
  }

 private:
  void start_row() {
    if (rows_ > 0) end_row();
    if (rows_ == rows_per_block) end_block();
    ++rows_;
    query_.position = {};
    is_read_ = false;
    for (const std::size_t i : text_columns_) texts_[i].emplace_back();
    for (const std::size_t i : number_columns_) numbers_[i].push_back(missing);
  }

  static void keep_text(std::string_view cell, std::vector<std::string>& column) {
    const bool is_repeated = column.size() > 1 && cell == column.end()[-2];
    column.back() = is_repeated ? column.end()[-2] : as_utf8(cell);
  }

  void end_row() {
    if (!is_read_) query_ = {.position = query_.position, .flags = Flags(Flag::out_of_range)};
    const auto parts = parts_of(query_);
    for (std::size_t i = 0; i < parts.size(); ++i) asked_[i].push_back(parts[i]);
  }

  void end_block() {
    PointBlock block{.texts = std::move(texts_)};
    for (std::vector<double>& values : asked_) {
      block.asked.emplace_back().append(values);
      values.clear();
    }
    for (std::vector<double>& values : numbers_) {
      block.numbers.emplace_back().append(values);
      values.clear();
    }
    block.drop_copies();
    places_.push_back(file_.append(pack(block)));
    texts_ = std::move(block.texts);
    for (std::vector<std::string>& texts : texts_) texts.clear();
    rows_ = 0;
  }

  TableReader& table_;
  ParsedRow cells_;
  WeatherScreen screen_;
  ScratchFile& file_;
  std::array<std::vector<double>, PointBlock::parts_of_query> asked_;
  std::vector<std::vector<double>> numbers_;
  std::vector<std::vector<std::string>> texts_;
  std::optional<std::size_t> time_column_;
  std::vector<std::size_t> number_columns_, text_columns_;
  TmQuery query_;  // of the open row
  bool is_read_ = false;
  std::size_t rows_ = 0;
  std::vector<ScratchFile::Place> places_;
};

void keep_rows(Numbers& column, std::span<const std::size_t> rows) {
  if (column.size() == 0) return;
  std::vector<double> values(rows.size());
  std::ranges::transform(rows, values.begin(), [&](std::size_t row) { return column[row]; });
  (column = {}).append(values);
}

void keep_rows(std::vector<std::string>& column, std::span<const std::size_t> rows) {
  if (column.empty()) return;
  std::vector<std::string> texts(rows.size());
  std::ranges::transform(rows, texts.begin(), [&](std::size_t row) { return column[row]; });
  column = std::move(texts);
}

}  // namespace

void PointBlock::drop_copies() {
  for (Numbers& part : asked) {
    const auto is_same = [&](const Numbers& column) {
      return !part.is_constant() && column.all().size() == part.size() &&
             std::memcmp(column.all().data(), part.all().data(), part.all().size_bytes()) == 0;
    };
    originals.push_back(std::ranges::find_if(numbers, is_same) - numbers.begin());
    if (originals.back() < numbers.size()) part = {};
  }
}

void PointBlock::restore_copies() {
  for (std::size_t i = 0; i < originals.size(); ++i) {
    if (originals[i] < numbers.size()) asked[i] = numbers[originals[i]];
  }
}

TmQuery PointBlock::query(std::size_t row) const {
  const auto part = [&](std::size_t i) { return asked[i][row]; };
  return {position(row),
          {time(row), {part(4), part(5), part(6)}, part(7), part(8)},
          Flags(static_cast<std::uint32_t>(part(9)))};
}

PointTable::PointTable(Job& job, const std::vector<std::string>& paths)
    : period_(job.options.period), file_(job.ranks, job.scratch_path()) {
  Collected<std::pair<std::vector<std::string>, std::vector<ScratchFile::Place>>> tables;
  Receiver receiver;
  receiver.own_cutting = &between_rows;
  receiver.first_refusal = [&](Document& document) {
    TableReader* table = document.table();
    if (table == nullptr || !table->has({"latitude", "longitude"}) ||
        !(table->has({"height_m"}) || table->has({"ellipsoidal_height_m"}))) {
      throw BadFile("points must be a table with the columns latitude, longitude and height_m");
    }
    tables.add(document, {table->names(), PointReader(document, file_).read()});
    ++document.tally().files["table of points"];
    return true;
  };
  const Reading reading = read_inputs(job, paths, receiver);
  file_.publish();
  for (const auto& [source, table] : tables.gather(job.ranks, reading)) {
    if (!names_.empty() && table.first != names_)
      throw Error("{}: its columns differ from those of the other tables of points", reading.path_of(source));
    names_ = table.first;
    blocks_.insert(blocks_.end(), table.second.begin(), table.second.end());
  }
}

PointBlock PointTable::load_all_rows(std::size_t block) const {
  auto points = unpack<PointBlock>(file_.read(blocks_[block]));
  points.restore_copies();
  return points;
}

PointBlock PointTable::load(std::size_t block) const {
  PointBlock points = load_all_rows(block);
  std::vector<std::size_t> wanted;
  wanted.reserve(points.size());
  for (std::size_t row = 0; row < points.size(); ++row) {
    if (is_wanted(points.time(row), period_)) wanted.push_back(row);
  }
  if (wanted.size() == points.size()) return points;
  for (Numbers& column : points.asked) keep_rows(column, wanted);
  for (Numbers& column : points.numbers) keep_rows(column, wanted);
  for (std::vector<std::string>& column : points.texts) keep_rows(column, wanted);
  return points;
}

std::vector<std::size_t> PointTable::repeated_columns(const TableLayout& results) const {
  std::vector<std::size_t> repeated;
  for (std::size_t i = 0; i < names_.size(); ++i) {
    if (std::ranges::count(results.columns, names_[i], &TableColumn::name) == 0) repeated.push_back(i);
  }
  return repeated;
}

TableLayout PointTable::layout_with(TableLayout results) const {
  std::vector<TableColumn> own;
  for (const std::size_t i : repeated_columns(results)) {
    if (find_quantity(names_[i]) != nullptr) {
      own.emplace_back(TableColumn::of(names_[i])).decimals = TableColumn::as_given;
    } else {
      own.push_back(
          TableColumn::text(names_[i].empty() ? "column_" + std::to_string(i + 1) : names_[i], "as in the input"));
    }
  }
  results.columns.insert(results.columns.begin(), own.begin(), own.end());
  return results;
}

Rows PointTable::rows_with(PointBlock block, const TableLayout& results, Rows rows) const {
  const std::vector<std::size_t> repeated = repeated_columns(results);
  for (const std::size_t i : repeated | std::views::reverse) {
    rows.numbers.insert(rows.numbers.begin(), std::move(block.numbers[i]));
    rows.texts.insert(rows.texts.begin(), std::move(block.texts[i]));
  }
  return rows;
}

}  // namespace tropogrid
