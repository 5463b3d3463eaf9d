#include <fmt/format.h>

#include "tropogrid/io/writers/export_batch.hpp"

// The OBSOUL of ALADIN, AROME and HARMONIE, and their white list, as their PREGPSSOL reads both. It takes a report only
// if the list has the same name, place and interval.
namespace tropogrid {
namespace {

constexpr double usual_error_mm = 5;  // assumed, for a product that states none

/// Four characters of the site and four of the centre. Empty if the station has no such name.
std::string name_of(const ExportRecord& record, ExportBatch& batch) {
  if (!batch.capacity.has_site(record)) return "";
  const std::string name = fmt::format("{:_<4}{:.4}", record.site.data(), batch.product_of(record));
  return batch.capacity.fits(record, name, name.find_first_of("' ") == std::string::npos ? 8 : 0) ? name : "";
}

Duration minutes_between(const ExportRecord& record, const ExportBatch& batch) {
  constexpr Duration usual = 15 * minute;  // E-GVAP's
  return std::max<Duration>(
      round_time(std::max(record.interval > 0 ? record.interval : usual, batch.thinned_to), minute) / minute, 1);
}

}  // namespace

// A report has 17 words. It is of type 1 (surface) and code 3110, and holds one value, of variable 128 (ZTD), in m.
void write_obsoul(ExportBatch& batch) {
  const std::string cycle =
      time_digits(batch.cycle != no_time ? batch.cycle : round_time(batch.survey().middle(), hour));
  batch.write(fmt::format(" {} {}\n", cycle.substr(0, 8), cycle.substr(8, 2)));
  batch.for_each_run(false, [&](std::span<const ExportRecord> series) {
    const std::string name = name_of(series.front(), batch);
    if (name.empty()) return;
    for (const ExportRecord& record : series) {
      const std::string time = time_digits(record.time);
      batch.write(fmt::format(
          " 17 1 3110  {:10.5f}  {:10.5f}  '{}'  {} {} {:6.1f} 1 11111 0 128 {:3}.0 {:.5f} {:.5f} 2147483647\n",
          record.position.latitude, record.position.longitude, name, time.substr(0, 8), time.substr(8),
          record.position.height_m, minutes_between(record, batch), known_or(record.error, usual_error_mm) / 1000,
          record.value / 1000));
    }
    batch.written += series.size();
  });
}

// statid lat lon alt dts bias sd obserr: the bias, which HARMONIE subtracts, and the error are in m, and sd in mm.
void write_white_list(ExportBatch& batch) {
  batch.for_each_run(false, [&](std::span<const ExportRecord> series) {
    const ExportRecord& record = series.back();
    const std::string name = name_of(record, batch);
    if (name.empty()) return;
    const double error_mm = known_or(record.error, usual_error_mm);
    batch.write(fmt::format("{} {:10.5f} {:10.5f} {:7.1f} {:4}. {:9.6f} {:6.2f} {:8.5f}\n", name,
                            record.position.latitude, record.position.longitude, record.position.height_m,
                            minutes_between(record, batch), record.kept_bias_mm / 1000,
                            known_or(record.scatter_mm, error_mm), error_mm / 1000));
    ++batch.written;
  });
}

}  // namespace tropogrid
