#include <fmt/format.h>

#include <map>

#include "tropogrid/core/errors.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/io/writers/export_batch.hpp"

// SINEX_TRO 2.00, in UTC.
namespace tropogrid {
namespace {

enum class Presence { if_any, after_previous, if_any_after_previous };

struct Field {
  const char* name;
  const char* factor;  // from the base unit
  int decimals;
  double (*get)(const ExportRecord&);
  Presence presence = Presence::if_any;
};

constexpr int width = 8;
constexpr auto fields = std::to_array<Field>({
    {"TROTOT", "1e+03", 1, [](const ExportRecord& r) { return r.ztd_mm; }},
    {"STDDEV", "1e+03", 1, [](const ExportRecord& r) { return r.ztd_error_mm; }, Presence::after_previous},
    {"TROWET", "1e+03", 1, [](const ExportRecord& r) { return r.zwd_mm; }},
    {"TGNTOT", "1e+03", 3, [](const ExportRecord& r) { return r.gn_mm; }},
    {"STDDEV", "1e+03", 3, [](const ExportRecord& r) { return r.gn_error_mm; }, Presence::if_any_after_previous},
    {"TGETOT", "1e+03", 3, [](const ExportRecord& r) { return r.ge_mm; }},
    {"STDDEV", "1e+03", 3, [](const ExportRecord& r) { return r.ge_error_mm; }, Presence::if_any_after_previous},
    {"IWV", "1", 2, [](const ExportRecord& r) { return r.pw_mm; }},
    {"STDDEV", "1", 2, [](const ExportRecord& r) { return r.pw_error_mm; }, Presence::after_previous},
    {"WMTEMP", "1", 1, [](const ExportRecord& r) { return r.tm_k; }},
    {"PRESS", "1", 2, [](const ExportRecord& r) { return r.air.pressure_hpa; }},
    {"TEMDRY", "1", 1, [](const ExportRecord& r) { return r.air.temperature_k; }},
});

std::string epoch(Time time) {
  return fmt::format("{:04}:{:03}:{:05}", date_of(time).year, static_cast<int>(day_of_year(time)),
                     time - floor_time(time, day));
}

std::string block(std::string_view name, std::string_view heading, std::string_view lines) {
  return fmt::format("+{0}\n{1}\n{2}-{0}\n", name, heading, lines);
}

std::vector<const Field*> fields_present(const ExportBatch& batch) {
  std::array<bool, fields.size()> has_any{};
  batch.parts([&](std::span<const ExportRecord> part) {
    for (std::size_t i = 0; i < fields.size(); ++i)
      has_any[i] = has_any[i] ||
                   std::ranges::any_of(part, [&](const ExportRecord& record) { return known(fields[i].get(record)); });
  });
  std::vector<const Field*> present;
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const bool follows = !present.empty() && present.back() + 1 == &fields[i];
    if ((has_any[i] || fields[i].presence == Presence::after_previous) &&
        (follows || fields[i].presence == Presence::if_any))
      present.push_back(&fields[i]);
  }
  return present;
}

std::string description(const ExportBatch& batch, std::span<const Field* const> present, const std::string& names) {
  std::string factors;
  std::string widths;
  for (const Field* field : present) {
    factors += fmt::format(" {:>{}}", field->factor, width);
    widths += fmt::format(" {:>{}}", width, width);
  }
  const kernels::Refractivity& k = batch.constants;
  const auto line = [](std::string_view keyword, std::string_view value) {
    return fmt::format(" {:<29}{}\n", keyword, value);
  };
  return line("TIME SYSTEM", " UTC") + line("GEOID MODEL", " EGM96") +
         line("REFRACTIVITY COEFFICIENTS",
              fmt::format(" {:.2f} {:.2f} {:.1f}", k.k1, k.k2_prime + molar_mass_ratio * k.k1, k.k3)) +
         line("TROPO PARAMETER NAMES", names) + line("TROPO PARAMETER UNITS", factors) +
         line("TROPO PARAMETER WIDTH", widths);
}

struct Site {
  ExportRecord first;
  Time last;
};

/// Those that the format can hold, by name.
std::map<std::string, Site, std::less<>> sites_of(ExportBatch& batch) {
  std::map<std::string, Site, std::less<>> sites;
  batch.for_each_run(false, [&](std::span<const ExportRecord> series) {
    const ExportRecord& first = series.front();
    if (!batch.capacity.fits(first, first.name(), contains(first.name(), " ") ? 0 : 9)) return;
    Site& site = sites.try_emplace(std::string(first.name()), Site{first, first.time}).first->second;
    if (site.first.centre != first.centre)
      throw Error(
          "{} has several solutions, and SINEX_TRO holds one: export each by itself, or choose with --station-table",
          first.name());
    site.last = series.back().time;
  });
  return sites;
}

std::string heading(const ExportBatch& batch, const std::map<std::string, Site, std::less<>>& sites,
                    std::span<const Field* const> present) {
  std::string names;
  for (const Field* field : present) names += fmt::format(" {:>{}}", field->name, width);
  std::string identities;
  std::string coordinates;
  Time earliest = sites.begin()->second.first.time, latest = earliest;
  for (const auto& [name, site] : sites) {
    const Position& at = site.first.position;
    const auto [x, y, z] = cartesian_of(at);
    identities += fmt::format(" {:<9}  A --------- P {:22} {:10.6f} {:10.6f} {:9.3f} {:9.3f}\n", name, "",
                              at.longitude + (at.longitude < 0 ? 360 : 0), at.latitude,
                              at.height_m + geoid_undulation(at.latitude, at.longitude), at.height_m);
    coordinates += fmt::format(" {:<9}  A    1 P {} {} {:12.3f} {:12.3f} {:12.3f}   ITRF {:>5.5}\n", name,
                               epoch(site.first.time), epoch(site.last), x, y, z, batch.centre);
    earliest = std::min(earliest, site.first.time);
    latest = std::max(latest, site.last);
  }
  return fmt::format("%=TRO 2.00 {0:<3.3} {1} {0:<3.3} {2} {3} P MIX\n", batch.centre, epoch(batch.created),
                     epoch(earliest), epoch(latest)) +
         block("FILE/REFERENCE", "*INFO_TYPE_________ INFO________________________________________________________",
               fmt::format(" DESCRIPTION        {:.60}\n SOFTWARE           tropogrid\n", batch.description)) +
         block("TROP/DESCRIPTION", "*_________KEYWORD_____________ __VALUE(S)______________________________",
               description(batch, present, names)) +
         block("SITE/ID", "*STATION__ PT __DOMES__ T _STATION_DESCRIPTION__ _LONGITUDE _LATITUDE_ _HGT_ELI_ _HGT_MSL_",
               identities) +
         block("SITE/COORDINATES",
               "*STATION__ PT SOLN T __DATA_START__ __DATA_END____ __STA_X_____ __STA_Y_____ __STA_Z_____ SYSTEM REMRK",
               coordinates) +
         "+TROP/SOLUTION\n*STATION__ ____EPOCH_____" + names + "\n";
}

}  // namespace

void write_sinex_tro(ExportBatch& batch) {
  const auto sites = sites_of(batch);
  if (sites.empty()) return;
  const std::vector<const Field*> present = fields_present(batch);
  batch.write(heading(batch, sites, present));
  batch.for_each_run(false, [&](std::span<const ExportRecord> series) {
    if (!sites.contains(series.front().name())) return;
    for (const ExportRecord& record : series) {
      std::string line = fmt::format(" {:<9} {}", record.name(), epoch(record.time));
      for (const Field* field : present) {
        const double value = batch.capacity.fit(record, field->name, field->get(record), -998, 9999);
        line += known(value) ? fmt::format(" {:{}.{}f}", value, width, field->decimals) : " -999.000";
      }
      batch.write(line + '\n');
    }
    batch.written += series.size();
  });
  batch.write("-TROP/SOLUTION\n%=ENDTRO\n");
}

}  // namespace tropogrid
