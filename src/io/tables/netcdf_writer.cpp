#include <bit>
#include <numeric>

#include "tropogrid/core/sounding.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/io/codecs/row_appender.hpp"
#include "tropogrid/io/scratch/scratch_file.hpp"
#include "tropogrid/io/tables/quantities.hpp"
#include "tropogrid/io/tables/table_writer.hpp"

namespace tropogrid {
namespace {

using Kind = TableColumn::Kind;

/// The root enters each chunk in the file's index, so a long table has long chunks.
std::size_t rows_per_chunk(std::size_t expected_rows) {
  return std::clamp<std::size_t>(std::bit_floor(expected_rows / 16), 8192, 131072);
}

void append_copies(Bytes& bytes, NetcdfType type, double value, std::size_t count) {
  const std::size_t start = bytes.size();
  append_values(bytes, type, {&value, 1});
  const std::size_t size = count * (bytes.size() - start);
  bytes.reserve(start + size);
  while (bytes.size() < start + size)
    bytes.append(bytes, start, std::min(bytes.size() - start, start + size - bytes.size()));
}

struct Series {
  std::string station;
  Position position;

  template <class Visit>
  void members(Visit& visit) {
    visit(station, position);
  }
};

/// Appends a series, unless it goes on from the last one.
void continue_series(std::vector<Series>& all, const Series& next) {
  if (all.empty() || all.back().station != next.station) all.push_back({next.station, {}});
  all.back().position = all.back().position.completed_by(next.position);
}

/// Series are a CF timeSeries in the indexed ragged representation: one long row dimension, and an index to the
/// station.
class NetcdfWriter : public TableWriter {
 public:
  explicit NetcdfWriter(const TableTarget& target)
      : target_(target), layout_(target.layout), strings_(layout_.columns.size()) {
    std::vector<ChunkedVariable> variables;
    for (std::size_t i = 0; i < layout_.columns.size(); ++i) {
      const TableColumn& column = layout_.columns[i];
      if (column.type == NetcdfType::string && !string_file_) string_file_.emplace(target.ranks, target.path);
      if (column.type == NetcdfType::string) continue;
      variables.push_back({column.variable, column.type, chunk_of(column)});
      column_of_.push_back(i);
    }
    if (layout_.by_station) variables.push_back({"station_index", NetcdfType::int32, chunk_of({})});
    target.ranks.on_root([&] { define_file(); });
    appender_.emplace(writer_.emplace(target.ranks, target.path, target.shown_name, std::move(variables)));
  }

  void append(std::span<const Rows> blocks) override {
    const std::vector<double> stations = layout_.by_station ? number_stations(blocks) : std::vector<double>();
    std::size_t count = 0;
    for (const Rows& rows : blocks) count += rows.count;
    appender_->append(count, [&](std::size_t variable, Bytes& bytes) {
      for (std::size_t i = 0; i < blocks.size(); ++i) {
        if (variable < column_of_.size()) {
          encode(column_of_[variable], blocks[i], bytes);
        } else {
          append_copies(bytes, NetcdfType::int32, stations[i], blocks[i].count);
        }
      }
    });
    for (std::size_t i = 0; i < layout_.columns.size(); ++i) {
      if (layout_.columns[i].type == NetcdfType::string) collect_strings(i, blocks);
    }
  }

  void close(const Attributes& provenance) override {
    appender_->close();
    if (string_file_) string_file_->publish();
    target_.ranks.on_root([&] {
      const auto file = NetcdfFile::reopen(target_.path, target_.shown_name);
      for (std::size_t i = 0; i < strings_.size(); ++i) write_strings(*file, i);
      if (layout_.by_station) write_stations(*file);
      file->set_attributes("", provenance);
      file->set_attributes("", layout_.attributes);
      file->close();
    });
  }

 private:
  [[nodiscard]] Shape chunk_of(const TableColumn& column) const {
    const std::size_t rows = rows_per_chunk(target_.expected_rows);
    if (column.kind == Kind::profile) return {rows / 4, profile_heights.size()};
    return column.type == NetcdfType::character ? Shape{rows, column.width} : Shape{rows};
  }

  void define_file() const {
    const auto file = NetcdfFile::create(target_.path, target_.shown_name);
    file->add_dimension("obs", 0);
    if (layout_.by_station) {
      const Attributes attributes{
          {"long_name", "index of the row's station"}, {"instance_dimension", "series"}, {"column", "station"}};
      file->define({"station_index", NetcdfType::int32, {"obs"}, attributes, false, chunk_of({})});
    }
    for (const TableColumn& column : layout_.columns) define(*file, column);
    file->close();
  }

  void encode(std::size_t index, const Rows& rows, Bytes& bytes) const {
    const TableColumn& column = layout_.columns[index];
    const Numbers& numbers = rows.numbers[index];
    if (numbers.is_constant()) {
      append_copies(bytes, column.type, numbers[0], numbers.size());
    } else {
      append_values(bytes, column.type, numbers.all());
    }
    for (const std::string& text : rows.texts[index])
      bytes.append(text, 0, column.width).append(column.width - std::min(text.size(), column.width), '\0');
  }

  /// The index of each block's station. Collective.
  std::vector<double> number_stations(std::span<const Rows> blocks) {
    std::vector<Series> mine;
    for (const Rows& rows : blocks) continue_series(mine, {rows.station, rows.position});
    const auto by_rank = target_.ranks.all_gather(mine);
    std::vector<double> numbers;
    for (int rank = 0; rank < target_.ranks.size(); ++rank) {
      for (std::size_t i = 0; i < blocks.size() && rank == target_.ranks.rank(); ++i) {
        continue_series(series_, {blocks[i].station, blocks[i].position});
        numbers.push_back(static_cast<double>(series_.size() - 1));
      }
      for (std::size_t i = 0; i < by_rank[rank].size() && rank != target_.ranks.rank(); ++i)
        continue_series(series_, by_rank[rank][i]);
    }
    return numbers;
  }

  /// Text of any length lies in HDF5's heap, which only the root can write to. It waits on disk. Collective.
  void collect_strings(std::size_t index, std::span<const Rows> blocks) {
    std::vector<ScratchFile::Place> mine;
    target_.ranks.together([&] {
      for (const Rows& rows : blocks) mine.push_back(string_file_->append(pack(rows.texts[index])));
    });
    for (const auto& part : target_.ranks.gather(std::move(mine)))
      strings_[index].insert(strings_[index].end(), part.begin(), part.end());
  }

  void write_strings(NetcdfFile& file, std::size_t index) const {
    std::size_t written = 0;
    for (const ScratchFile::Place& place : strings_[index]) {
      const auto texts = unpack<std::vector<std::string>>(string_file_->read(place));
      file.write_text(layout_.columns[index].variable, texts, {{written}, {texts.size()}});
      written += texts.size();
    }
  }

  [[nodiscard]] bool has(std::string_view name) const {
    return std::ranges::count(layout_.columns, name, &TableColumn::name) > 0;
  }

  void define(NetcdfFile& file, const TableColumn& column) const {
    const bool floating = column.type == NetcdfType::float32 || column.type == NetcdfType::float64;
    VariableDefinition definition{column.variable, column.type, {"obs"}, column.attributes, floating, chunk_of(column)};
    definition.attributes.emplace_back("column", column.name);
    if (column.kind == Kind::profile) {
      if (!file.has("profile_height")) {
        file.add_dimension("profile_height", profile_heights.size());
        file.define({"profile_height", NetcdfType::float64, {"profile_height"}, height_axis_attributes()});
        file.write("profile_height", profile_heights);
      }
      definition.dimensions.emplace_back("profile_height");
    }
    if (column.type == NetcdfType::character) {
      definition.dimensions.push_back(column.variable + "_length");
      file.add_dimension(definition.dimensions.back(), column.width);

      definition.attributes.emplace_back("_Encoding", "utf-8");
    }
    const bool is_coordinate =
        column.name == "time" || column.name == "latitude" || column.name == "longitude" || column.name == "height_m";
    if (!is_coordinate) definition.attributes.emplace_back("coordinates", coordinates());
    file.define(definition);
  }

  [[nodiscard]] std::string coordinates() const {
    std::vector<std::string> names;
    for (const char* name : {"time", "latitude", "longitude"}) {
      if (has(name)) names.emplace_back(name);
    }
    if (layout_.by_station) names.emplace_back("station");
    return join(names, " ");
  }

  void write_stations(NetcdfFile& file) const {
    // CF allows no text variable to share its dimension's name. The numbers keep a selection of series to their rows.
    file.add_dimension("series", series_.size());
    file.define(
        {"series", NetcdfType::int32, {"series"}, {{"long_name", "number of the series, as in station_index"}}});
    std::vector<double> numbers(series_.size());
    std::iota(numbers.begin(), numbers.end(), 0);
    file.write("series", numbers);
    Attributes id{{"long_name", "station"}};
    if (has("time") && has("latitude")) {
      id.emplace_back("cf_role", "timeseries_id");
      file.set_attributes("", {{"featureType", "timeSeries"}});
    }

    std::vector<std::string> names(series_.size());
    std::ranges::transform(series_, names.begin(), &Series::station);
    file.define_and_write_text("station", "series", id, names);
    if (!has("latitude")) return;
    for (const auto& [name, member] : {std::pair("latitude", &Position::latitude),
                                       {"longitude", &Position::longitude},
                                       {"height_m", &Position::height_m}}) {
      const std::string variable = "station_" + quantity(name).variable();
      std::vector<double> values(series_.size());
      for (std::size_t i = 0; i < values.size(); ++i) values[i] = series_[i].position.*member;
      file.define({variable, NetcdfType::float64, {"series"}, quantity(name).attributes(), true});
      file.write(variable, values);
    }
  }

  TableTarget target_;
  const TableLayout& layout_;
  std::vector<std::size_t> column_of_;  // by the writer's variable
  std::optional<ChunkWriter> writer_;
  std::optional<RowAppender> appender_;
  std::optional<ScratchFile> string_file_;
  std::vector<std::vector<ScratchFile::Place>> strings_;  // by column, on the root
  std::vector<Series> series_;
};

}  // namespace

std::unique_ptr<TableWriter> make_netcdf_writer(const TableTarget& target) {
  return std::make_unique<NetcdfWriter>(target);
}

}  // namespace tropogrid
