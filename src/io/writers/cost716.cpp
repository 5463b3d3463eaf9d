#include <fmt/core.h>
#include <fmt/format.h>

#include "tropogrid/io/writers/export_batch.hpp"

// E-GVAP's COST-716, version 2.2a.
namespace tropogrid {
namespace {

std::string stamp(Time time) {
  constexpr std::string_view months = "JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC";
  const auto [year, month, date] = date_of(time);
  return fmt::format("{:02}-{}-{} {}", date, months.substr(3 * static_cast<std::size_t>(month - 1), 3), year,
                     format_time(time).substr(11, 8));
}

// Of the flags, the highest says that the others are not given.
std::string header(std::span<const ExportRecord> samples, const ExportBatch& batch) {
  const ExportRecord& first = samples.front();
  const Position& at = first.position;
  const Duration spacing = std::max(first.interval, batch.thinned_to);
  const auto minutes = [](Duration duration) { return (duration + minute / 2) / minute; };
  const Duration length = minutes(samples.back().time - first.time + spacing);
  return fmt::format(
      "{:-<100}\n{:<25}{:<25}{:<25}\n{:<4} XXXXXXXXX           "
      "{}\n{:<25}{:<25}\n{:12.6f}{:12.6f}{:12.3f}{:12.3f}{:12.3f}\n{:<25}{}\n{:<25.20}{:<25}{:<25}{:<20}\n{:5}{:5}{:5}"
      "\n80000000\n{:4}\n",
      "", "COST-716 V2.2a", "E-GVAP", batch.status, first.site.data(), first.name(), "UNKNOWN", "UNKNOWN", at.latitude,
      at.longitude + (at.longitude < 0 ? 360 : 0), at.height_m + geoid_undulation(at.latitude, at.longitude),
      at.height_m, 0.0, stamp(first.time), stamp(batch.created),
      first.centre[0] != 0 ? first.centre.data() : batch.centre, "tropogrid", "UNKNOWN",
      known(first.air.pressure_hpa) ? "OBS/LOCAL" : "NONE", minutes(spacing), length, length, samples.size());
}

std::string sample_line(const ExportRecord& record, Capacity& capacity) {
  const auto value = [&](std::string_view what, double given) {
    return known_or(capacity.fit(record, what, given, -9.8, 9999), -9.9);
  };
  const auto gradient = [&](double given) {
    return known_or(capacity.fit(record, "a gradient", given, -9.98, 99), 999.99);
  };
  const auto error = [&](double given) {
    return known_or(capacity.fit(record, "a gradient's error", given, 0, 999), -9.99);
  };
  const Duration clock = record.time - floor_time(record.time, day);
  return fmt::format(
      "{:3}{:3}{:3} FFFFFFFF{:7.1f}{:7.1f}{:7.1f}{:7.1f}{:7.1f}{:7.1f}{:7.1f}{:7.2f}{:7.2f}{:7.2f}{:7.2f} -99.999\n"
      "   0\n",
      clock / hour, clock % hour / minute, clock % minute, value("a delay", record.ztd_mm),
      value("an error", record.ztd_error_mm), value("a wet delay", record.zwd_mm), value("water vapour", record.pw_mm),
      value("a pressure", record.air.pressure_hpa), value("a temperature", record.air.temperature_k),
      value("a humidity", relative_humidity(record.air)), gradient(record.gn_mm), gradient(record.ge_mm),
      error(record.gn_error_mm), error(record.ge_error_mm));
}

}  // namespace

// Samples carry no date: a reader finds midnight where the clock goes back. So a block ends after a day, or at a long
// gap.
void write_cost716(ExportBatch& batch) {
  constexpr std::size_t most_samples = 288;
  constexpr Duration longest_gap = 12 * hour;
  batch.for_each_run(false, [&](std::span<const ExportRecord> series) {
    if (!batch.capacity.has_site(series.front())) return;
    for (std::size_t first = 0, end = 1; first < series.size(); first = end++) {
      while (end < series.size() && end - first < most_samples && series[end].time - series[first].time < day &&
             series[end].time - series[end - 1].time < longest_gap)
        ++end;
      const auto samples = series.subspan(first, end - first);
      batch.write(header(samples, batch));
      for (const ExportRecord& record : samples) batch.write(sample_line(record, batch.capacity));
    }
    batch.written += series.size();
  });
  batch.write(std::string(100, '-') + "\n");
}

}  // namespace tropogrid
