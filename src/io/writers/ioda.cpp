#include <fcntl.h>

#include <algorithm>
#include <functional>

#include "tropogrid/io/bytes/temporary_file.hpp"
#include "tropogrid/io/grids/stored.hpp"
#include "tropogrid/io/writers/export_batch.hpp"

// JEDI's IODA layout: one dimension, Location, and a group for each kind of variable.
namespace tropogrid {
namespace {

constexpr double float_fill = -3.368795e+38;
constexpr double integer_fill = -2147483643;

/// The variables of a file, which is written part by part.
class IodaFile {
 public:
  using Record = const ExportRecord&;

  IodaFile(NetcdfFile& file, std::size_t count) : file_(file), count_(count) { file.add_dimension("Location", count); }

  void add(const std::string& name, const char* units, std::function<double(Record)> get,
           NetcdfType type = NetcdfType::float32) {
    const bool may_be_missing = type == NetcdfType::float32 || name.starts_with("QualityMarker");
    const double fill = type == NetcdfType::float32 ? float_fill : integer_fill;
    file_.define(
        {name, type, {"Location"}, {{"units", units}}, may_be_missing, {std::min<std::size_t>(count_, 65536)}, fill});
    numbers_.emplace_back(name, [get = std::move(get), fill](Record record) { return known_or(get(record), fill); });
  }
  void add_text(const std::string& name, std::function<std::string(Record)> get) {
    file_.define({name, NetcdfType::string, {"Location"}});
    texts_.emplace_back(name, std::move(get));
  }
  void add_observed(const std::string& name, const char* units, double factor) {
    add("ObsValue/" + name, units, [=](Record record) { return factor * record.value; });
    add("ObsError/" + name, units, [=](Record record) { return factor * record.error; });
    add(
        "PreQC/" + name, "1", [](Record) { return 0; }, NetcdfType::int32);
  }

  void append(std::span<const ExportRecord> records) {
    const Slab slab{{written_}, {records.size()}};
    std::vector<double> values(records.size());
    for (const auto& [name, get] : numbers_) {
      std::ranges::transform(records, values.begin(), get);
      file_.write(name, values, slab);
    }
    std::vector<std::string> words(records.size());
    for (const auto& [name, get] : texts_) {
      std::ranges::transform(records, words.begin(), get);
      file_.write_text(name, words, slab);
    }
    written_ += records.size();
  }

 private:
  NetcdfFile& file_;
  std::size_t count_;
  std::size_t written_ = 0;
  std::vector<std::pair<std::string, std::function<double(Record)>>> numbers_;
  std::vector<std::pair<std::string, std::function<std::string(Record)>>> texts_;
};

// Converters and operators differ in which of these names they use, so the height and the station go under all.
void add_metadata(IodaFile& ioda) {
  using Record = IodaFile::Record;
  ioda.add(
      "Location", "1", [next = 0](Record) mutable { return next++; }, NetcdfType::int32);
  ioda.add(
      "MetaData/dateTime", time_units, [](Record record) { return record.time; }, NetcdfType::int64);
  ioda.add("MetaData/latitude", "degrees_north", [](Record record) { return record.position.latitude; });
  ioda.add("MetaData/longitude", "degrees_east", [](Record record) { return record.position.longitude; });
  for (const char* name : {"height", "stationElevation", "heightOfStation"})
    ioda.add(std::string("MetaData/") + name, "m", [](Record record) { return record.position.height_m; });
  // UFO would place a level by it.
  ioda.add("MetaData/pressure", "Pa",
           [](Record record) { return record.has_blind_pressure ? missing : 100 * record.air.pressure_hpa; });
  ioda.add("MetaData/airTemperature", "K", [](Record record) { return record.air.temperature_k; });
  for (const char* name : {"MetaData/stationIdentification", "MetaData/stationName"})
    ioda.add_text(name, [](Record record) { return std::string(record.name()); });
}

void add_observations(IodaFile& ioda, const ExportBatch& batch) {
  using Record = IodaFile::Record;
  using enum ExportVariable;
  if (batch.variable == ztd || batch.variable == pw) {
    ioda.add_text("MetaData/productName", [&](Record record) { return batch.product_of(record); });
    ioda.add_text("MetaData/stationProductName", [&](Record record) { return batch.site_and_product(record); });
  }
  if (batch.variable == ztd) {
    ioda.add_observed("zenithTotalDelay", "m", 1e-3);
    // NCEP keeps the formal error here, and rejects a delay by it.
    ioda.add(
        "QualityMarker/zenithTotalDelay", "mm",
        [](Record record) { return std::round(known_or(record.formal_error_mm, record.error)); }, NetcdfType::int32);
    ioda.add("MetaData/pathAzimuth", "degree", [](Record) { return 0; });
    ioda.add("MetaData/pathElevation", "degree", [](Record) { return 90; });
  }
  if (batch.variable == pw) {
    ioda.add_observed("precipitableWater", "kg m-2", 1);
    ioda.add_observed("totalPrecipitableWater", "kg m-2", 1);
  }
  if (batch.variable == humidity) ioda.add_observed("specificHumidity", "kg kg-1", 1);
  if (batch.variable == refractivity) ioda.add_observed("atmosphericRefractivity", "N", 1);
}

}  // namespace

void write_ioda(ExportBatch& batch) {
  batch.written = batch.survey().count;
  if (batch.written == 0) return;
  const TemporaryFile temporary(in_temporary_folder("ioda"));
  const auto file = NetcdfFile::create(temporary.path(), "a temporary IODA file");
  file->set_attributes("", {{"_ioda_layout", "ObsGroup"}, {"_ioda_layout_version", 0}});
  std::erase_if(batch.provenance,
                [](const auto& attribute) { return attribute.first == "Conventions"; });  // IODA's are not CF's
  file->set_attributes("", batch.provenance);
  IodaFile ioda(*file, batch.written);
  add_metadata(ioda);
  add_observations(ioda, batch);
  batch.parts([&](std::span<const ExportRecord> part) { ioda.append(part); });
  file->close();

  const FileHandle made(temporary.path(), O_RDONLY);
  std::string bytes(std::size_t{1} << 20, '\0');
  for (std::uint64_t offset = 0; offset < made.size(); offset += bytes.size())
    batch.write(std::string_view(bytes).substr(0, made.read_at(offset, bytes)));
}

}  // namespace tropogrid
