#include "tropogrid/io/tables/headings.hpp"

#include <array>
#include <map>

#include "tropogrid/core/names.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/io/tables/quantities.hpp"

namespace tropogrid {
namespace {

using enum Dimension;

// The headings are those of siphon, RAiDER, IEM, the CDS, NOAA, ECCC, Vaisala and Campbell's loggers, and plain
// English.
// clang-format off
constexpr auto meanings = std::to_array<Meaning>({
    {"station", none, "station stationid primarystationid stnid stid stn sta site siteid sitecode stationcode "
                      "stationnumber wmo wmoid icao marker receiver stationname sitename climateid code id name"},
    {"satellite", none, "satellite sat prn sv"},
    {"time", none, "time datetime timestamp reporttimestamp validtime valid observationtime obstime epoch utc utcdate date"},
    {"local_time", none, "localtime lst localdatetime localdate"},
    {"zone", none, "timezone tz tzcd"},
    {"clock", none, "clock timeofday hhmm hhmmss"},
    {"second_of_day", none, "secondofday secondsofday sod times"},
    {"year", none, "year yyyy yr yy"},
    {"month", none, "month mon mo mm"},
    {"day", none, "day dd dy dayofmonth"},
    {"hour", none, "hour hours hh hr"},
    {"minute", none, "minute minutes min mn mi"},
    {"second", none, "second seconds sec ss"},
    {"doy", none, "doy dayofyear yday ddd jday julianday"},
    {"mjd", none, "mjd modifiedjuliandate modifiedjulianday"},
    {"jd", none, "jd juliandate"},
    {"serial", none, "serial exceldate"},
    {"decimal_year", none, "decimalyear decyear decyr fractionalyear yyyyyyyy"},
    {"unix_time", none, "unixtime unix posixtime"},

    {"latitude", angle, "latitude lat stalat stationlatitude sitelatitude", {-90, 90}},
    {"longitude", angle, "longitude lon long lng stalon stationlongitude sitelongitude", {-360, 360}},
    {"height_m", height, "height heightmsl heightasl heightamsl mslheight orthometricheight geopotentialheight gph "
                         "hght hgt altitude alt h", {-450, 60000}},
    {"ground_height_m", height, "groundheight heightofstationabovesealevel stationheight stationelevation "
                                "stationaltitude staelev elevation elev", {-450, 9000}},
    {"ellipsoidal_height_m", height, "ellipsoidalheight ellipsoidheight heightellipsoidal heightell hell ellh hellips",
     {-550, 9000}},

    {"ps_hpa", pressure, "ps stationpressure stnpress stnpres surfacepressure psfc sp qfe airpressure "
                         "atmosphericpressure barometricpressure barometer pressure press pres pres1 patm baro bp p",
     {0, 1100}, {450, 1090}, "pressure_hpa"},
    {"sea_level_pressure_hpa", pressure, "sealevelpressure meansealevelpressure airpressureatsealevel "
                                         "airpressureatmeansealevel mslp slp pmsl msl qff", {850, 1100}, {900, 1090}},
    {"altimeter_hpa", pressure, "altimeter altimetersetting altim alti qnh", {850, 1100}, {900, 1090}},
    {"ts_k", temperature, "ts airtemperature surfacetemperature temperature airtemp temp tmpc:c tmpf:f tmpk:k t2m "
                          "2mtemperature tair ta airt drybulb tdry temdry tmp t",
     {175, 340}, {200, 323}, "temperature_k"},
    {"dewpoint_k", temperature, "dewpoint dewpointtemperature dewpointtemp airdewpoint dwpc:c dwpf:f dwpt dewp dewpt d2m "
                                "2mdewpointtemperature tdew td dpt", {175, 315}, {175, 308}},
    {"dewpoint_depression_k", warming, "dewpointdepression airdewpointdepression dpd dpdp", {0, 90}},
    {"rh_pct", humidity, "rh relativehumidity relhum relh rhum humrel humidity hum", {0, 150}, {1.2, 110}},
    {"mixing_ratio_g_kg", ratio, "mixingratio watervapormixingratio watervapourmixingratio mixr", {0, 50}, {0.05, 45}},
    {"specific_humidity_g_kg", ratio, "specifichumidity q", {0, 50}, {0.05, 45}},
    {"es_hpa", pressure, "es vapourpressure vaporpressure watervapourpressure watervaporpressure", {0, 80}, {0.05, 50}},
    {"wind_m_s", speed, "wind windspeed windspd wspd sknt:kt ws", {0, 98}},
    {"precipitation_mm", water, "precipitation precip precipamount rainfall prcp", {0, 900}},

    {"ztd_mm", delay, "ztd zenithtotaldelay totalzenithdelay zenithtroposphericdelay zenithpathdelay totaldelay trotot "
                      "zpd tzd gnssztd gpsztd", {0, 4000}, {900, 3000}},
    {"ztd_sigma_mm", delay, "ztdsigma sigztd sigmaztd ztdsig ztdstd ztdsd ztdstddev ztderror ztderr ztduncertainty "
                            "zenithtotaldelayrandomuncertainty", {0, 1e5}, {0.1, 30}},
    {"zhd_mm", delay, "zhd zenithhydrostaticdelay hydrostaticdelay zenithdrydelay drydelay trodry zdd",
     {10, 4000}, {900, 2600}},
    {"zwd_mm", delay, "zwd zenithwetdelay wetdelay trowet trwet", {-90, 900}, {3, 600}},
    {"zwd_sigma_mm", delay, "zwdsigma sigzwd sigmazwd zwdsig zwdstd zwderror zwderr", {0, 900}, {0.1, 30}},
    {"gn_mm", delay, "gn northgradient gradientnorth gradnorth gradn tgntot", {-9.8, 90}, {0.02, 5}},
    {"ge_mm", delay, "ge eastgradient gradienteast gradeast tgetot", {-9.8, 90}, {0.02, 5}},
    {"gn_sigma_mm", delay, "gnsigma siggn sigmagn", {0, 900}, {0.02, 5}},
    {"ge_sigma_mm", delay, "gesigma sigge sigmage", {0, 900}, {0.02, 5}},
    {"pw_mm", water, "pw pwv iwv:mm tcwv:mm precipitablewater precipitablewatervapor precipitablewatervapour "
                     "precipitablewatercolumn totalcolumnwatervapour:mm totalcolumnwatervapor:mm "
                     "integratedwatervapour:mm integratedwatervapor:mm ipw tpw pwat", {-9, 98}, {0.5, 80}},
    {"pw_sigma_mm", water, "pwsigma pwvsigma iwvsigma sigpw sigpwv pwverror pwverr iwverror "
                           "totalcolumnwatervapourcombineduncertainty precipitablewatercolumntotaluncertainty",
     {0, 98}, {0.05, 9}},
    {"tm_k", temperature, "tm weightedmeantemperature wmtemp mtemp", {175, 340}, {220, 310}},
    {"azimuth_deg", angle, "azimuth azim azi az", {-360, 360}},
    {"elevation_deg", angle, "elevationangle ele el", {0, 180}},
    {"swd_mm", delay, "swd slantwetdelay sltwet", {-90, 9000}, {10, 3000}},
    {"swd_sigma_mm", delay, "swdsigma sigswd swderror", {0, 900}, {0.3, 200}},
    {"std_mm", delay, "slanttotaldelay slttot", {400, 2e5}, {900, 60000}},
    {"tb1_k", temperature, "tb1", {0, 340}, {3, 320}},
    {"tb2_k", temperature, "tb2", {0, 340}, {3, 320}},
});
// clang-format on

struct Entry {
  const Meaning* meaning;
  std::string_view unit;
  int rank;
};

const Entry* find_entry(std::string_view letters) {
  static const auto entries = [] {
    std::map<std::string_view, Entry> all;
    for (const Meaning& meaning : meanings) {
      int rank = 0;
      for (const std::string_view heading : words(meaning.headings)) {
        const std::vector<std::string_view> parts = split(heading, ':');
        all[parts[0]] = {&meaning, parts.size() > 1 ? parts[1] : "", rank++};
      }
    }
    return all;
  }();
  const auto found = entries.find(letters);
  return found == entries.end() ? nullptr : &found->second;
}

bool is_unit_of(const Meaning& meaning, std::string_view text) {
  if (meaning.dimension != none) return find_column_unit(meaning.dimension, text).has_value();
  const std::string zone = letters_of(text);
  return meaning.name != "station" && meaning.name != "satellite" &&
         (zone == "utc" || zone == "gmt" || zone == "lst" || zone == "local" || zone == "gps" || zone == "gpst");
}

void understand(std::string_view text, Heading& heading) {
  const auto take = [&](const Entry* entry, std::string_view unit) {
    if (entry == nullptr) return false;
    heading.meaning = entry->meaning;
    heading.unit = unit.empty() ? entry->unit : unit;
    heading.rank = entry->rank;
    return true;
  };
  if (lower_case(text) == "elevation_deg") return void(take(find_entry("elevationangle"), "deg"));
  text = text.substr(0, text.find('|'));  // the CDS adds the table that a column is from
  if (const std::size_t open = text.find_last_of("(["); open != std::string_view::npos) {
    const std::string_view unit = trim(text.substr(open + 1, text.find_first_of(")]", open) - open - 1));
    if (take(find_entry(letters_of(text.substr(0, open))), unit) && heading.meaning->dimension == height &&
        contains(lower_case(unit), "ellips")) {  // as in "Height (m, ellipsoidal)"
      const std::string_view first = unit.substr(0, unit.find_first_of(", "));
      return void(take(find_entry("ellipsoidalheight"), find_column_unit(height, first) ? first : ""));
    }
    if (take(find_entry(letters_of(text.substr(0, open))), unit)) {
      if (!is_unit_of(*heading.meaning, unit)) take(find_entry(letters_of(text)), "");  // as in "Height (MSL)"
    }
    return;
  }
  if (text.ends_with("_Avg")) text.remove_suffix(4);  // of Campbell's loggers
  if (text.ends_with('%') && take(find_entry(letters_of(text)), "%")) return;
  if (take(find_entry(letters_of(text)), "")) return;
  constexpr std::size_t longest_unit = 16;
  for (std::size_t length = 1; length < text.size() && length <= longest_unit; ++length) {
    const std::size_t cut = text.size() - length;
    const bool is_apart = contains(" _,/-.", text.substr(cut, 1));
    const Entry* entry = is_apart || cut > 1 ? find_entry(letters_of(text.substr(0, cut))) : nullptr;
    if (entry != nullptr && is_unit_of(*entry->meaning, text.substr(cut)))
      return void(take(entry, text.substr(cut + (is_apart ? 1 : 0))));
  }
}

bool is_own_name(const std::string& name) {
  return name == "station" || name == "satellite" || name == "bias_mm" || name == "error_mm" ||
         find_quantity(name) != nullptr ||
         (name.ends_with("_c") && find_quantity(name.substr(0, name.size() - 1) + "k") != nullptr);
}

}  // namespace

Heading read_heading(std::string_view cell, const ReadOptions& options) {
  constexpr std::size_t longest = 200;
  Heading heading{as_utf8(trim(cell.substr(cell.starts_with('#') ? 1 : 0)))};
  heading.name = lower_case(heading.text);
  std::ranges::replace(heading.name, ' ', '_');
  if (heading.text.size() > longest) return heading;
  for (const auto& [given, meant] : options.columns) {
    if (!is_called(heading, given)) continue;
    understand(meant, heading);
    heading.rank = Heading::by_option;
    return heading;
  }
  understand(heading.text, heading);

  if (is_own_name(heading.name)) heading.rank = Heading::exact;
  return heading;
}

bool is_called(const Heading& heading, std::string_view name) {
  const std::string wanted = folded(name);
  const std::string_view text = heading.text;
  return wanted == folded(text) || wanted == folded(heading.name) ||
         wanted == folded(trim(text.substr(0, text.find_last_of("(["))));
}

const Meaning& meaning_of(std::string_view name) {
  const auto* found = std::ranges::find(meanings, name, &Meaning::name);
  if (found == meanings.end()) throw Error("no column is called {}", name);
  return *found;
}

}  // namespace tropogrid
