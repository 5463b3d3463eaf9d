#include <fmt/format.h>

#include <map>

#include "tropogrid/core/stations.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/io/format.hpp"
#include "tropogrid/io/tables/table_reader.hpp"
#include "tropogrid/io/tables/weather_columns.hpp"

// The tables that users write and that commands hand on, as CSV or NetCDF.
namespace tropogrid {
namespace {

bool has(Document& document, std::initializer_list<std::string_view> columns) {
  return document.table() != nullptr && document.table()->has(columns);
}

bool is_summary_table(Document& document) {
  return has(document, {"tm_k"}) && document.table()->tells_stations();
}

void read_summaries(Document& document, const Receiver& receiver) {
  TableReader& table = *document.table();
  RowContext row(table);
  const NumberColumn ps(table, "ps_hpa"), ts(table, "ts_k"), es(table, "es_hpa"), pw(table, "pw_mm"),
      zhd(table, "zhd_mm"), zwd(table, "zwd_mm"), tm(table, "tm_k"), pi(table, "pi"), top(table, "top_m"),
      pw_500(table, "pw_500hpa_mm");
  row.for_each_usable_row(document, [&] {
    ColumnSummary summary{row.time(), row.position(), ps(),          ts(), es(),  pw(),
                          zhd(),      zwd(),          tm.required(), pi(), top(), pw_500()};
    table.profile("tm_profile_k", summary.tm_profile);
    table.profile("zwd_profile_mm", summary.zwd_profile);
    table.profile("wet_refractivity", summary.wet_refractivity);
    table.profile("temperature_k", summary.temperature);
    receiver.summary(document, row.station(), summary);
  });
}

bool is_delay_table(Document& document) {
  return has(document, {"time", "ztd_mm"}) && document.table()->tells_stations();
}

void read_delays(Document& document, const Receiver& receiver) {
  TableReader& table = *document.table();
  RowContext row(table);
  const NumberColumn ztd(table, "ztd_mm"), sigma(table, "ztd_sigma_mm"), north(table, "gn_mm"), east(table, "ge_mm"),
      zhd(table, "zhd_mm"), tm(table, "tm_k"), pw(table, "pw_mm"), pw_sigma(table, "pw_sigma_mm"),
      north_sigma(table, "gn_sigma_mm"), east_sigma(table, "ge_sigma_mm"), bias(table, "ztd_bias_mm");
  const WeatherColumns weather(table);
  const auto zwd = table.find("flag") ? std::nullopt : table.find("zwd_mm");  // tropogrid's own parts add up
  row.for_each_usable_row(document, [&] {
    Delay delay{row.required_time(), row.position(), ztd(), sigma(), north(), east(), zhd(), tm(), pw(), pw_sigma()};
    delay.gn_sigma_mm = static_cast<float>(north_sigma());
    delay.ge_sigma_mm = static_cast<float>(east_sigma());
    delay.is_adjusted = known(bias());
    if (zwd && known(delay.ztd_mm)) delay.set_parts(delay.zhd_mm, table.number(*zwd));
    const Met met = weather(delay.time, delay.position);
    receiver.offer_met(document, without_solution(row.station()), met);
    if (!known(delay.ztd_mm)) ++document.tally().left_out["epochs without a delay"];
    if (receiver.delay && known(delay.ztd_mm)) receiver.delay(document, {row.station(), ""}, delay);
  });
}

bool is_met_table(Document& document) {
  constexpr std::array weather{"ps_hpa",       "ts_k", "precipitation_mm", "wind_m_s", "sea_level_pressure_hpa",
                               "altimeter_hpa"};
  return has(document, {"time"}) && document.table()->tells_stations() &&
         std::ranges::any_of(weather, [&](std::string_view name) { return has(document, {name}); }) &&
         (!has(document, {"pressure_hpa", "temperature_k"}) || has(document, {"ps_hpa"}));
}

void read_met(Document& document, const Receiver& receiver) {
  RowContext row(*document.table());
  const WeatherColumns weather(*document.table());
  row.for_each_usable_row(
      document, [&] { receiver.offer_met(document, row.station(), weather(row.required_time(), row.position())); });
}

bool is_slant_table(Document& document) {
  return has(document, {"station", "time", "azimuth_deg", "elevation_deg"}) &&
         (has(document, {"swd_mm"}) || has(document, {"std_mm"}));
}

void read_slants(Document& document, const Receiver& receiver) {
  TableReader& table = *document.table();
  RowContext row(table);
  const NumberColumn azimuth(table, "azimuth_deg"), elevation(table, "elevation_deg"), swd(table, "swd_mm"),
      sigma(table, "swd_sigma_mm"), total(table, "std_mm"), total_sigma(table, "std_sigma_mm");
  const auto adjusted = table.find("adjusted");
  const auto satellite = table.find("satellite");
  const auto origin = table.find("origin");
  row.for_each_usable_row(document, [&] {
    Slant slant{row.required_time(),
                row.position(),
                {},
                azimuth.required(),
                elevation.required(),
                swd(),
                sigma(),
                total(),
                total_sigma(),
                adjusted && lower_case(table.text(*adjusted)) == "true"};
    if (!known(slant.swd_mm)) {
      slant.swd_mm = known(slant.std_mm) || !swd.present() ? total.required() : swd.required();
      slant.swd_sigma_mm = slant.std_sigma_mm;
      slant.part = SlantPart::total;
    }
    if (satellite) table.text(*satellite).copy(slant.satellite.data(), slant.satellite.size());
    const std::string made = origin ? lower_case(table.text(*origin)) : "";
    if (!made.empty() && made != "mapped" && made != "measured")
      throw BadRecord("origin is {}, neither mapped nor measured", quoted(made));
    slant.mapped = made == "mapped";
    receiver.slant(document, row.station(), slant);
  });
}

bool is_wet_delay_table(Document& document) {
  return has(document, {"station", "time", "zwd_mm"});
}

void read_wet_delays(Document& document, const Receiver& receiver) {
  TableReader& table = *document.table();
  RowContext row(table);
  const NumberColumn zwd(table, "zwd_mm"), sigma(table, "zwd_sigma_mm"), north(table, "gn_mm"), east(table, "ge_mm"),
      pw_sigma(table, "pw_sigma_mm"), pi(table, "pi");
  row.for_each_usable_row(document, [&] {
    const WetDelay delay{
        row.required_time(), row.position(), zwd(), known_or(sigma(), pw_sigma() / pi()), north(), east()};
    if (known(delay.zwd_mm)) return receiver.wet_delay(document, row.station(), delay);
    ++document.tally().left_out["epochs without a delay"];
  });
}

bool is_station_table(Document& document) {
  return has(document, {"station", "latitude", "longitude"}) &&
         (has(document, {"height_m"}) || has(document, {"ellipsoidal_height_m"}));
}

void read_stations(Document& document, const Receiver& receiver) {
  RowContext row(*document.table());
  const bool is_series = has(document, {"time"});  // whose stations may move
  std::map<std::string, Position> seen;
  document.table()->for_each_row([&] {
    const Position position = row.position();
    if (!position.located()) throw BadRecord("the station has no latitude or no longitude");
    const auto [first, is_new] = seen.emplace(row.station(), position);
    if (is_new) return receiver.station(document, row.station(), position);
    if (!is_series &&
        (distance_km(first->second, position) > 0.1 || std::abs(first->second.height_m - position.height_m) > 1))
      throw BadRecord("{} is listed above at another place, which was used", row.station());
  });
}

bool is_brightness_table(Document& document) {
  return has(document, {"time", "tb1_k", "tb2_k"});
}

void read_brightness(Document& document, const Receiver& receiver) {
  TableReader& table = *document.table();
  RowContext row(table);
  const NumberColumn first(table, "tb1_k"), second(table, "tb2_k"), azimuth(table, "azimuth_deg"), rain(table, "rain");
  const auto elevation = table.find("elevation_deg");  // unlike a satellite's, it may pass the zenith
  const bool named = table.has({"station"});
  row.for_each_usable_row(document, [&] {
    const Brightness sky{.time = row.required_time(),
                         .position = row.position(),
                         .tb_k = {first.required(), second.required()},
                         .azimuth_deg = azimuth(),
                         .elevation_deg = elevation ? table.number(*elevation) : 90,
                         .rain = rain() > 0};
    receiver.brightness(document, named ? row.station() : "", sky);
  });
}

}  // namespace

/// Only a plain table with commas is cut: its first line names the columns, and there is one decimal mark.
constexpr Cutting between_rows{
    [](std::string_view file) {
      const std::string header = lower_case(file.substr(0, std::min<std::size_t>(file.find('\n'), 4096)));
      const bool is_plain = contains(header, ",") && (contains(header, "station") || contains(header, "latitude")) &&
                            header.size() < 4096;
      return is_plain ? header.size() + 1 : std::string_view::npos;
    },
    [](std::string_view) { return true; },
    [](std::string_view line) {  // a repeated header, or a row without numbers
      return std::ranges::adjacent_find(line, [](char a, char b) { return a == ',' && is_digit(b); }) == line.end();
    }};

extern const Format brightness_table_format{"table of brightness", holds_brightness, is_brightness_table,
                                            read_brightness};
extern const Format summary_table_format{"table of Tm", holds_summaries, is_summary_table, read_summaries,
                                         &between_rows};
extern const Format delay_table_format{"table of delays", holds_delays | holds_met, is_delay_table, read_delays,
                                       &between_rows};
extern const Format met_table_format{"table of weather", holds_met, is_met_table, read_met, &between_rows};
extern const Format slant_table_format{"table of slants", holds_slants, is_slant_table, read_slants, &between_rows};
extern const Format wet_delay_table_format{"table of wet delays", holds_wet_delays, is_wet_delay_table, read_wet_delays,
                                           &between_rows};
extern const Format station_table_format{"table of stations", holds_stations, is_station_table, read_stations};

}  // namespace tropogrid
