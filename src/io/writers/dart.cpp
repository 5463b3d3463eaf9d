#include <fmt/format.h>

#include <algorithm>

#include "tropogrid/io/writers/export_batch.hpp"

// DART's obs_seq, as text. The type, its unit (mm) and its undefined vertical are those of DART's own converter of GNSS
// water vapour, convert_gpspw. The observations form a linked list, in order of time.
namespace tropogrid {
namespace {

bool has_error(const ExportRecord& record) {
  return record.error > 0;
}

std::string observation(const ExportRecord& record, std::int64_t number, std::int64_t count) {
  constexpr std::int64_t days_from_1601_to_1970 = 134774;
  constexpr int undefined_vertical = -2, none = -1;
  const Position& at = record.position;
  const Time midnight = floor_time(record.time, day);
  return fmt::format(
      " OBS {:12}\n   {:.4f}\n   0.0\n{:12}{:12}{:12}\nobdef\nloc3d\n     {:.12f}     {:.12f}     {:.2f}     "
      "{}\nkind\n{:12}\n{:6}{:11}\n   {:.6f}\n",
      number, record.value, number > 1 ? number - 1 : none, number < count ? number + 1 : none, none,
      std::fmod(at.longitude + 360, 360) * degree, at.latitude * degree, at.height_m, undefined_vertical, 1,
      record.time - midnight, midnight / day + days_from_1601_to_1970, square(record.error));
}

}  // namespace

void write_dart(ExportBatch& batch) {
  std::int64_t count = 0;
  batch.parts([&](std::span<const ExportRecord> part) { count += std::ranges::count_if(part, has_error); });
  batch.write(
      fmt::format(" obs_sequence\nobs_kind_definitions\n{0:12}\n{0:12} GPS_PRECIPITABLE_WATER\n"
                  "  num_copies: {0:12}  num_qc: {0:12}\n  num_obs: {1:12}  max_num_obs: {1:12}\n"
                  "observation\nData QC\n  first: {0:12}  last: {1:12}\n",
                  1, count));
  batch.parts([&](std::span<const ExportRecord> part) {
    std::vector<ExportRecord> records(part.begin(), part.end());
    std::ranges::stable_sort(records, {}, &ExportRecord::time);
    for (const ExportRecord& record : records) {
      if (has_error(record)) {
        batch.write(observation(record, static_cast<std::int64_t>(++batch.written), count));
      } else {
        batch.capacity.report(record, "a value without an error: give --error-floor");
      }
    }
  });
}

}  // namespace tropogrid
