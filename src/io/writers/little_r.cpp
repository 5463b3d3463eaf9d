#include <fmt/core.h>
#include <fmt/format.h>

#include "tropogrid/io/writers/export_batch.hpp"
#include "tropogrid/kernels/humidity.hpp"

// WRFDA's little_r, as obsproc's module_decoded.F90 reads it.
namespace tropogrid {
namespace {

constexpr double absent = -888888;
constexpr double end_mark = -777777;

std::string pair(double value, long flag = 0) {
  if (!known(value) && flag == 0) return "-888888.00000      0";
  return fmt::format("{:13.5f}{:7}", known_or(value, absent), flag);
}

/// What a data line holds, in its order. Speed and direction are always missing.
struct Level {
  double pressure_pa = missing;
  double height_m = missing;
  double temperature_k = missing;
  double dewpoint_k = missing;
  double u = missing;
  double v = missing;
  double rh_pct = missing;
  double thickness = missing;
};

// WRFDA forms humidity from temperature and pressure, so both must be there. This flag keeps the temperature, which
// GNSS has not measured, from being assimilated.
std::string data_line(const Level& level) {
  constexpr long not_measured = 64;
  std::string line = pair(level.pressure_pa) + pair(level.height_m) +
                     pair(level.temperature_k, known(level.temperature_k) ? not_measured : 0);
  for (const double value : {level.dewpoint_k, missing, missing, level.u, level.v, level.rh_pct, level.thickness})
    line += pair(value);
  return line + "\n";
}

/// A profile has no elevation, or its lowest level would become a surface station, with its pressure assimilated.
/// `fourteenth` is the pair that holds PW or ZTD.
std::string report(const ExportRecord& record, std::string_view platform, std::size_t sequence,
                   const std::string& fourteenth, const std::string& levels, std::size_t level_count) {
  const bool is_profile = fourteenth.empty();
  std::string text = fmt::format(
      "{:20.5f}{:20.5f}{:<40}{:<40}{:<40}{:<40}{:20.5f}{:10}{:10}{:10}{:10}{:10}{:>10}{:>10}{:>10}{:10}{:10}{:>20}",
      record.position.latitude, record.position.longitude, record.name(), record.name(), platform, "tropogrid",
      is_profile ? absent : record.position.height_m, level_count, 0, 0, sequence, 0, is_profile ? "T" : "F", "F", "F",
      -888888, -888888, time_digits(record.time));
  static const std::string surface_values = fmt::format("{}", fmt::join(std::vector(13, pair(missing)), ""));
  static const std::string last_line = data_line({end_mark, end_mark});
  return std::move(text) + surface_values + fourteenth + "\n" + levels + last_line +
         fmt::format("{:7}{:7}{:7}\n", level_count, 0, 0);
}

std::string zenith_report(const ExportRecord& record, ExportBatch& batch) {
  // The value is in cm, and obsproc takes one that is not positive for missing. In place of a flag comes the error, in
  // 0.1 mm.
  const double value_mm = batch.capacity.fit(record, "a value in mm", record.value, 0.001, 1e6);
  if (!known(value_mm)) return "";
  const double error_mm = batch.capacity.fit(record, "an error in mm", record.error, 0, 99999);
  const std::string fourteenth = pair(value_mm / 10, known(error_mm) ? std::max(std::lround(10 * error_mm), 1L) : 0);
  return report(record, batch.variable == ExportVariable::pw ? "FM-111 GPSPW" : "FM-114 GPSZD", ++batch.written,
                fourteenth, data_line({.height_m = record.position.height_m}), 1);
}

// obsproc takes its errors from a table, so little_r has no place for them. That of the relative humidity goes where a
// sounding has no use for a thickness.
Level humidity_level(const ExportRecord& level) {
  const kernels::Air& air = level.air;
  const double rh_pct = std::min(relative_humidity(air), 100.0);
  return {.pressure_pa = 100 * air.pressure_hpa,
          .height_m = level.position.height_m,
          .temperature_k = air.temperature_k,
          .dewpoint_k = std::min(kernels::dewpoint(air.vapour_hpa), air.temperature_k),
          .rh_pct = rh_pct,
          .thickness = rh_pct * level.error / level.value};
}

/// As for radio occultation: the refractivity stands in the dew point, and the level's place in the wind.
Level refractivity_level(const ExportRecord& level) {
  return {100 * level.air.pressure_hpa, level.position.height_m, level.air.temperature_k, level.value,
          level.position.latitude,      level.position.longitude};
}

std::string profile_report(std::span<const ExportRecord> levels, ExportBatch& batch) {
  const bool is_humidity = batch.variable == ExportVariable::humidity;
  std::string lines;
  for (const ExportRecord& level : levels)
    lines += data_line(is_humidity ? humidity_level(level) : refractivity_level(level));
  batch.written += levels.size();
  return report(levels.front(), is_humidity ? "FM-35 TEMP" : "FM-116 GPSRF", batch.written, "", lines, levels.size());
}

}  // namespace

void write_little_r(ExportBatch& batch) {
  const bool is_zenith = batch.variable == ExportVariable::ztd || batch.variable == ExportVariable::pw;
  batch.for_each_run(true, [&](std::span<const ExportRecord> records) {
    if (!batch.capacity.fits(records.front(), records.front().name(), 40)) return;
    batch.write(is_zenith ? zenith_report(records.front(), batch) : profile_report(records, batch));
  });
}

}  // namespace tropogrid
