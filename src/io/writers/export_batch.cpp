#include "tropogrid/io/writers/export_batch.hpp"

#include <fmt/format.h>

#include "tropogrid/core/errors.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/kernels/humidity.hpp"

namespace tropogrid {

void Capacity::report(const ExportRecord& record, const std::string& what) {
  constexpr std::size_t most_listed = 5;
  std::string message =
      fmt::format("{} at {}: {} cannot hold {}", record.name(), format_time(record.time), format_, what);
  if (strict_) throw Error("{}", message);
  ++tally_.left_out["values that the format cannot hold"];
  if (tally_.faults.size() < most_listed) tally_.faults.insert(std::move(message));
}

double Capacity::fit(const ExportRecord& record, std::string_view what, double value, double lowest, double highest) {
  if (!(value < lowest || value > highest)) return value;
  report(record, fmt::format("{} of {:g}, only {:g} to {:g}", what, value, lowest, highest));
  return missing;
}

bool Capacity::fits(const ExportRecord& record, std::string_view text, std::size_t longest) {
  const bool plain = std::ranges::all_of(text, [](char letter) { return letter >= ' ' && letter <= '~'; });
  if (plain && text.size() <= longest) return true;
  report(record, longest == 0 ? fmt::format("the name {}, which has a blank", quoted(text))
                              : fmt::format("the name {}, only {} ASCII characters", quoted(text), longest));
  return false;
}

bool Capacity::has_site(const ExportRecord& record) {
  if (record.site[0] == 0) report(record, "a station that has no code of four characters to itself");
  return record.site[0] != 0 && fits(record, record.site.data(), 4);
}

void ExportBatch::for_each_run(bool by_time, const ExportPartWork& work) const {
  parts([&](std::span<const ExportRecord> part) { tropogrid::for_each_run(part, by_time, work); });
}

ExportBatch::Survey ExportBatch::survey() const {
  Survey found;
  parts([&](std::span<const ExportRecord> part) {
    for (const ExportRecord& record : part) {
      found.first = found.count++ == 0 ? record.time : std::min(found.first, record.time);
      found.last = std::max(found.last, record.time);
    }
  });
  return found;
}

std::string ExportBatch::product_of(const ExportRecord& record) const {
  return fmt::format("{:_<4}", upper_case(record.centre[0] != 0 ? record.centre.data() : centre));
}

std::string ExportBatch::site_and_product(const ExportRecord& record) const {
  return fmt::format("{:_<4}-{}", record.site[0] != 0 ? record.site.data() : record.name(), product_of(record));
}

// JEDI and DART take a window with its end and without its start.
std::span<const ExportFormat> export_formats() {
  using enum ExportVariable;
  static const std::vector<ExportFormat> all{
      {.option = "bufr",
       .name = "BUFR",
       .write = write_bufr,
       .variables = {ztd, pw, swd},
       .by_time = true,
       .has_seconds = false},
      {"little_r", "little_r", write_little_r, {ztd, pw, humidity, refractivity}},
      {.option = "ioda",
       .name = "IODA",
       .write = write_ioda,
       .variables = {ztd, pw, humidity, refractivity},
       .window_includes_end = true},
      {"cost716", "COST-716", write_cost716, {ztd, pw}},
      {.option = "sinex-tro",
       .name = "SINEX_TRO",
       .write = write_sinex_tro,
       .variables = {ztd, pw},
       .is_archive = true},
      {"obsoul", "OBSOUL", write_obsoul, {ztd}},
      {.option = "dart",
       .name = "DART's obs_seq",
       .write = write_dart,
       .variables = {pw},
       .by_time = true,
       .window_includes_end = true}};
  return all;
}

double relative_humidity(const kernels::Air& air) {
  return 100 * air.vapour_hpa / kernels::saturation_pressure(air.temperature_k);
}

}  // namespace tropogrid
