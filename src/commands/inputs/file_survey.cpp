#include "tropogrid/commands/inputs/file_survey.hpp"

#include <fmt/format.h>

#include <set>

#include "tropogrid/core/text.hpp"
#include "tropogrid/io/codecs/geotiff.hpp"
#include "tropogrid/io/grids/field_file.hpp"
#include "tropogrid/io/grids/gpt3_grid.hpp"
#include "tropogrid/io/grids/stored.hpp"
#include "tropogrid/io/grids/vmf_grid.hpp"
#include "tropogrid/io/tables/table_reader.hpp"
#include "tropogrid/runtime/inputs.hpp"

namespace tropogrid {
namespace {

/// Names in the order in which they came, each once.
class Names {
 public:
  void add(std::string_view name) {
    if (seen_.contains(name)) return;
    seen_.emplace(name);
    list_.push_back(as_utf8(name));
  }
  void add_each(std::string_view names) {
    for (const std::string_view name : split(names, ',')) add(name);
  }
  [[nodiscard]] std::size_t size() const { return list_.size(); }
  [[nodiscard]] std::string text(std::size_t most = SIZE_MAX) const { return join_first(list_, most); }

 private:
  std::set<std::string, std::less<>> seen_;
  std::vector<std::string> list_;
};

std::string_view commands_for(Contents contents) {
  switch (contents) {
    case holds_soundings:
      return "sonde, fit, compare, radiometer train, tomo --prior, adjust --reference";
    case holds_summaries:
      return "fit";
    case holds_delays:
      return "pwv, slant, export, compare, harmonics";
    case holds_met:
      return "pwv --met, slant --met, tomo --met";
    case holds_stations:
      return "any --stations";
    case holds_orbits:
      return "slant --orbits";
    case holds_slants:
      return "slant, tomo, export";
    case holds_fields:
      return "fit, map, eval, compare, pwv --met, tomo --prior, adjust --reference, grid --background";
    case holds_water:
      return "compare, harmonics, events";
    case holds_brightness:
      return "radiometer retrieve";
    case holds_swaths:
      return "modis";
    case holds_wet_delays:
      return "tomo";
    case holds_site_models:
      return "pwv --met, slant --met";
  }
  return "";
}

class Survey {
 public:
  explicit Survey(Document& document) : document_(document) {}

  std::string describe() {
    const std::string stored = document_.netcdf() ? stored_kind(*document_.netcdf()) : "";
    if (document_.table() != nullptr) {
      read_table();
    } else if (!stored.empty()) {
      read_stored(stored);
    } else if (!read_grid()) {
      read_format();
    }
    if (!stored.empty()) kind_ = "the output of tropogrid " + stored;
    if (!stored.empty()) commands_.add("report");
    return text();
  }

 private:
  void see(Time time) {
    if (time == no_time) return;
    first_ = first_ == no_time ? time : std::min(first_, time);
    last_ = std::max(last_, time);
  }

  void see(Contents contents, std::string_view station, Time time, const Position& position,
           std::initializer_list<std::pair<std::string_view, double>> values) {
    ++records_[describe_contents(contents)];
    found_ |= contents;
    (contents == holds_orbits ? satellites_ : stations_).add(station);
    has_positions_ = has_positions_ || position.located();
    see(time);
    for (const auto& [name, value] : values) {
      if (known(value)) quantities_.add(name);
    }
  }

  void see_air(Contents contents, std::string_view station, Time time, const Position& position,
               const kernels::Air& air) {
    see(contents, station, time, position,
        {{"pressure", air.pressure_hpa}, {"temperature", air.temperature_k}, {"humidity", air.vapour_hpa}});
  }

  void see_field(const FieldFile& file) {
    constexpr std::array roles{"temperature aloft", "humidity, height or pressure aloft",
                               "surface weather",   "surface pressure",
                               "the ground",        "wind"};
    for (const FieldMoment& moment : file.moments()) {
      see(moment.when.middle);
      ++records_["times of fields"];
      for (std::size_t bit = 0; bit < roles.size(); ++bit) {
        if ((moment.roles >> bit & 1U) != 0) quantities_.add(roles[bit]);
      }
      if ((moment.roles & (temperature_aloft | more_aloft)) != 0) found_ |= holds_fields;
      if ((moment.roles & surface_pressure) != 0) commands_.add("pwv --met");
      if ((moment.roles & the_ground) != 0) commands_.add("any --terrain");
    }
  }

  Receiver receiver() {
    Receiver to;
    to.sounding = to.half_sounding = [this](Document&, Sounding& sounding) {
      see(holds_soundings, sounding.station, sounding.time, sounding.position, {});
      for (const Level& level : sounding.levels) {
        for (const auto& [name, value] : {std::pair("pressure", level.pressure_hpa),
                                          {"height", level.geopotential_m},
                                          {"temperature", level.temperature_k},
                                          {"dew point", level.dewpoint_k},
                                          {"relative humidity", level.rh_pct},
                                          {"vapour pressure", level.vapour_hpa}}) {
          if (known(value)) quantities_.add(name);
        }
      }
    };
    to.summary = [this](Document&, std::string_view name, const ColumnSummary& row) {
      see(holds_summaries, name, row.time, row.position,
          {{"Tm", row.tm_k},
           {"temperature", row.ts_k},
           {"pressure", row.ps_hpa},
           {"humidity", row.es_hpa},
           {"ZWD", row.zwd_mm},
           {"PW", row.pw_mm}});
    };
    to.delay = [this](Document&, const Solution& of, const Delay& row) {
      see(holds_delays, of.station, row.time, row.position,
          {{"ZTD", row.ztd_mm},
           {"ZTD's error", row.ztd_sigma_mm},
           {"gradients", row.gn_mm},
           {"ZHD", row.zhd_mm},
           {"Tm", row.tm_k},
           {"PW", row.pw_mm}});
    };
    to.met = [this](Document&, std::string_view name, const Met& row) {
      see_air(holds_met, name, row.time, row.position, row.air);
      if (known(row.wind_m_s)) quantities_.add("wind");
      if (known(row.precipitation_mm)) quantities_.add("precipitation");
    };
    to.site_model = [this](Document&, std::string_view name, const VmfSite& row) {
      see_air(holds_site_models, name, row.time, {}, row.air);
    };
    to.station = [this](Document&, std::string_view name, const Position& at) {
      see(holds_stations, name, no_time, at, {});
    };
    to.orbit = [this](Document&, std::string_view name, const OrbitPoint& row) {
      see(holds_orbits, name, utc_from_gps(row.gps_time), {}, {});
    };
    to.slant = [this](Document&, std::string_view name, const Slant& row) {
      see(holds_slants, name, row.time, row.position, {{"slant delay", row.swd_mm}});
    };
    to.wet_delay = [this](Document&, std::string_view name, const WetDelay& row) {
      see(holds_wet_delays, name, row.time, row.position, {{"ZWD", row.zwd_mm}, {"gradients", row.gn_mm}});
    };
    to.water = [this](Document&, std::string_view name, const Observation& row) {
      see(holds_water, name, row.time, row.position, {{"PW", row.value}});
    };
    to.brightness = [this](Document&, std::string_view name, const Brightness& row) {
      see(holds_brightness, name, row.time, row.position, {{"brightness temperature", row.tb_k[0]}});
    };
    to.field = [this](Document&, std::unique_ptr<FieldFile> file) { see_field(*file); };
    to.swath = [this](Document&) { found_ |= holds_swaths; };
    return to;
  }

  void read_format() {
    std::string why_not;
    if (!read_by_format(document_, receiver(), why_not)) throw BadFile("{}", why_not);
    kind_ = document_.tally().files.begin()->first;
  }

  /// A table may serve as several kinds. It is read as the most telling.
  void read_table() {
    TableReader& table = *document_.table();
    const Format* format = nullptr;
    for (const Contents contents : {holds_slants, holds_delays, holds_summaries, holds_wet_delays, holds_brightness,
                                    holds_met, holds_soundings, holds_stations}) {
      const Format* found = find_format(document_, contents);
      if (found == nullptr || (contents == holds_soundings && table.has({"ps_hpa"}))) continue;
      if (contents == holds_stations && table.has({"time"})) continue;
      if (format == nullptr) format = found;
      if (contents != holds_met || format == found) found_ |= contents;
    }
    const bool is_series = table.has({"time", "pw_mm"}) && table.tells_stations() && (found_ & holds_soundings) == 0;
    if (is_series) found_ |= holds_water;
    if (is_series) commands_.add_each("adjust,grid");
    const bool has_points =
        table.has({"latitude", "longitude"}) && (table.has({"height_m"}) || table.has({"ellipsoidal_height_m"}));
    if (has_points && (found_ & holds_soundings) == 0) last_command_ = "eval";
    kind_ = format != nullptr ? format->name : "a table";
    if (format != nullptr) return format->read(document_, receiver());
    RowContext row(table);
    const NumberColumn pw(table, "pw_mm");
    table.for_each_row([&] {
      ++records_["rows"];
      see(row.time());
      has_positions_ = has_positions_ || row.position().located();
      if (table.tells_stations()) stations_.add(row.station());
      if (known(pw())) quantities_.add("PW");
    });
  }

  void read_stored(const std::string& kind) {
    const NetcdfFile& file = *document_.netcdf();
    if (file.has("time")) {
      for (const Time time : file.read_times("time")) see(time);
    }
    for (const std::string& variable : file.variables()) {
      if (file.dimensions(variable).size() > 1 && !file.is_text(variable)) quantities_.add(variable);
    }
    const StationList sites = file.has("site_name") ? read_sites(file) : StationList();
    for (const auto& [name, position] : sites.all()) stations_.add(name);
    has_positions_ = true;
    if (kind == "fit") commands_.add_each("eval, map, pwv --model");
    if (kind == "tomo" || kind == "map" || kind == "grid" || kind == "swaths") commands_.add("compare");
    if (kind == "tomo") commands_.add("export");
  }

  bool read_grid() {
    const auto is = [&](std::string_view kind, std::string_view quantities, std::string_view commands) {
      kind_ = kind;
      quantities_.add_each(quantities);
      commands_.add_each(commands);
      return true;
    };
    if (is_tiff(document_)) return is("a TIFF", "the ground", "any --terrain");
    if (is_vmf_orography(document_)) return is("the orography of VMF grids", "the ground", "pwv --met, slant --met");
    if (is_gpt3_grid(document_)) {
      records_["cells"] = std::ssize(read_gpt3_grid(document_).cells);
      return is("a GPT3 grid", "a climatology of Tm and the weather", "eval, map, pwv --model, pwv --gpt3");
    }
    if (!is_vmf_grid(document_)) return false;
    see(read_vmf_grid(document_).time);
    return is("a VMF grid", "ZHD, mapping functions", "pwv --met, slant --met");
  }

  std::string text() {
    constexpr std::size_t most_named = 12;
    for (unsigned bit = 1; bit <= found_; bit <<= 1U) {
      if ((found_ & bit) != 0) commands_.add_each(commands_for(static_cast<Contents>(bit)));
    }
    if (!last_command_.empty()) commands_.add(last_command_);
    std::string lines = document_.name() + "\n";
    const auto add = [&](std::string_view label, const std::string& value) {
      if (!value.empty()) lines += fmt::format("  {:<12}{}\n", label, value);
    };
    add("is", kind_);
    add("holds", format_counts(records_));
    if (stations_.size() > 0)
      add("stations", fmt::format("{}: {}{}", stations_.size(), stations_.text(most_named),
                                  has_positions_ ? "" : "; no positions"));
    if (satellites_.size() > 0)
      add("satellites", fmt::format("{}: {}", satellites_.size(), satellites_.text(most_named)));
    if (first_ != no_time) add("period", fmt::format("{} to {}", format_time(first_), format_time(last_)));
    add("quantities", quantities_.text(2 * most_named));
    std::string_view label = "columns";
    if (const TableReader* table = document_.table()) {
      for (const auto& [heading, reading] : table->readings()) {
        if (!heading.empty()) add(std::exchange(label, ""), fmt::format("{}: {}", heading, reading));
      }
    }
    add("taken by", commands_.size() > 0 ? commands_.text() : "no command: name its columns with --column");
    Tally tally;
    tally.add(std::exchange(document_.tally(), {}));
    document_.tally().named_columns = tally.named_columns;
    if (tally.damaged_records > 0) tally.left_out["damaged records"] = tally.damaged_records;
    add("left out", format_counts(tally.left_out));
    for (const std::string& fault : tally.faults) add("warning", fault);
    for (const std::string& note : tally.notes) {
      if (!note.starts_with("these columns")) add("note", note);
    }
    return lines;
  }

  Document& document_;
  std::string kind_;
  unsigned found_ = 0;  // contents
  Counts records_;
  Names stations_, satellites_, quantities_, commands_;
  std::string_view last_command_;
  bool has_positions_ = false;
  Time first_ = no_time;
  Time last_ = no_time;
};

}  // namespace

std::string survey_file(Document& document) {
  return Survey(document).describe();
}

}  // namespace tropogrid
