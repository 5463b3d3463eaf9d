#include <fmt/format.h>

#include <ranges>
#include <tuple>

#include "tropogrid/commands/inputs/orbit_files.hpp"
#include "tropogrid/commands/inputs/slant_archive.hpp"
#include "tropogrid/commands/inputs/traced_rays.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/io/tables/slant_schema.hpp"
#include "tropogrid/kernels/matrix.hpp"
#include "tropogrid/runtime/command.hpp"
#include "tropogrid/runtime/table_output.hpp"

namespace tropogrid {
namespace {

struct SlantOptions {
  ConversionOptions conversion;
  std::vector<std::string> orbits;
  SlantRules rules;
  std::string systems = "GRECJ";

  void declare(Options& options);
  void check(const CommonOptions& common) const;
};

void SlantOptions::declare(Options& options) {
  conversion.declare(options);
  options.inputs("orbits", orbits, "SP3 or RINEX navigation files; not needed for measured slants");
  options.duration("every", rules.every, 1,
                   "the spacing of the epochs (default: 1h for mapped slants, and all measured ones)");
  options.number("cutoff", rules.cutoff_deg, 1, 90, "the lowest elevation, in degrees");
  options.choice("mapping", rules.mapping, {"niell", "herring", "vmf1", "field"},
                 "the mapping function; vmf1 needs its grids in --met, and field a weather model");
  options.inputs("field", conversion.met,
                 "weather-model fields, through which each ray is traced; the same as in --met");
  options.choice("gradients", rules.gradients, {"chen-herring", "cotangent", "none"}, "the gradient mapping function");
  options.text("systems", systems, "LETTERS", "the satellite systems to map to: GPS, GLONASS, Galileo, BeiDou, QZSS");
}

void SlantOptions::check(const CommonOptions& common) const {
  require_table_output(common.output);
  conversion.check();
}

Schema<SlantRow> schema_of_rows(bool with_model) {
  using Dilution = kernels::DilutionOfPrecision;
  auto schema = slant_schema<SlantRow>();
  for (const auto& [name, kind, member] : {std::tuple("gdop", "geometric", &Dilution::geometric),
                                           {"pdop", "position", &Dilution::position},
                                           {"hdop", "horizontal", &Dilution::horizontal},
                                           {"vdop", "vertical", &Dilution::vertical},
                                           {"tdop", "time", &Dilution::time}}) {
    TableColumn column =
        TableColumn::number(name, fmt::format("{} dilution of precision at this station and epoch", kind), "1", 2);
    column.type = NetcdfType::float32;
    schema.add(column, [part = member](const SlantRow& row) { return row.dilution.*part; });
  }
  const auto of = TableColumn::single_precision;
  schema.add(of("shd_mm"), [](const SlantRow& row) { return row.std_mm - row.swd_mm; })
      .add(of("std_mm"), &Slant::std_mm)
      .add(of("std_sigma_mm"), &Slant::std_sigma_mm)
      .add(TableColumn::category("adjusted", "whether the station's bias has been subtracted", {"false", "true"}),
           &Slant::is_adjusted);
  if (with_model) {
    schema.add(of("model_std_mm"), [](const SlantRow& row) { return row.model.slant.total_mm(); })
        .add(of("model_swd_mm"), [](const SlantRow& row) { return row.model.slant.wet_mm; })
        .add(of("model_outside_pct"), [](const SlantRow& row) { return row.model.outside_pct; });
  }
  return schema;
}

/// Each station's mean dilution of precision, for the summary.
class DilutionSummary {
 public:
  void add(const std::string& station, std::span<const SlantRow> rows) {
    std::array<double, 4> sums{};
    for_each_epoch(rows, [&](std::span<const SlantRow> epoch) {
      const auto& dilution = epoch.front().dilution;
      if (known(dilution.geometric))
        kernels::add_scaled(sums, 1,
                            std::array{1.0, static_cast<double>(epoch.size()), dilution.geometric, dilution.position});
    });
    const std::scoped_lock lock(mutex_);
    if (sums[0] > 0) kernels::add_scaled(sums_[station], 1, sums);
  }

  /// Collective.
  void print(const Job& job) const {
    constexpr std::size_t most_shown = 12;
    std::map<std::string, std::array<double, 4>> all;
    for (const auto& part : job.ranks.all_gather(sums_)) {
      for (const auto& [station, sums] : part) kernels::add_scaled(all[station], 1, sums);
    }
    std::multimap<double, std::string, std::greater<>> lines;
    for (const auto& [station, s] : all)
      lines.emplace(s[2] / s[0], fmt::format("    {:<14}{:>10.1f}{:>8.2f}{:>8.2f}\n", station, s[1] / s[0], s[2] / s[0],
                                             s[3] / s[0]));
    if (!lines.empty())
      job.detail(fmt::format("  mean dilution of precision, the worst stations first\n    {:<14}{:>10}{:>8}{:>8}\n",
                             "station", "satellites", "GDOP", "PDOP"));
    for (const auto& [gdop, line] : lines | std::views::take(most_shown)) job.detail(line);
  }

 private:
  std::mutex mutex_;
  std::map<std::string, std::array<double, 4>> sums_;
};

void count_traced(std::span<const SlantRow> rows, Tally& tally) {
  constexpr double much_pct = 50;
  for (const SlantRow& row : rows) {
    ++tally.used[row.model.found() ? "of them traced through a field"
                                   : "of them not traced, since no field covers them"];
    if (row.model.outside_pct > much_pct)
      tally.notes.insert("some rays leave the field early, and its edge stands in beyond: see model_outside_pct");
  }
}

/// Gives slant delays with their geometry: measured where the inputs hold them, otherwise mapped from the zenith.
void run(Job& job, const SlantOptions& options) {
  const SlantArchive archive(job, options.conversion, options.rules);
  const Orbits orbits = read_orbits(job, options.orbits, options.rules.step(), upper_case(options.systems),
                                    archive.delays().stations().size());
  if (archive.needs_orbits() && options.orbits.empty())
    throw UsageError("--orbits is required, since the inputs hold no measured slants");
  job.require_usable(options.orbits.empty() || !orbits.empty(), "orbits");

  const bool lacks_positions =
      archive.needs_orbits() && std::ranges::none_of(archive.delays().stations(), [](const StationGroup& station) {
        return station.position.complete();
      });
  const auto load = [&](std::size_t index) {
    SlantInputs inputs = archive.load(archive.blocks()[index]);
    if (!orbits.empty()) inputs.orbits = &orbits;
    return inputs;
  };
  const FieldSeries& fields = archive.delays().fields();
  const bool maps_by_field = options.rules.mapping == MappingName::field;
  if (maps_by_field && fields.empty()) throw UsageError("--mapping field needs a weather model's fields in --field");
  std::optional<TracedRays> traced;
  if (!fields.empty()) {
    const auto aim = [&](std::size_t index) {
      Tally counted_later;
      return aim_slants(load(index), options.rules, counted_later);
    };
    traced.emplace(job, fields, archive.blocks().size(), aim, maps_by_field);
  }

  auto schema = schema_of_rows(traced.has_value());
  DilutionSummary dilution;
  const auto produce = [&](std::size_t index) {
    const SlantInputs inputs = load(index);
    Tally tally;
    std::vector<SlantRow> rows = aim_slants(inputs, options.rules, tally);
    if (traced) traced->fill(index, rows);
    fill_slants(rows, inputs, options.rules, tally);
    if (traced) count_traced(rows, tally);
    job.ledger.add(tally);
    dilution.add(inputs.station, rows);
    return schema.rows(rows, inputs.station);
  };
  write_table(job, job.options.output, schema.layout(), archive.blocks().size(), produce,
              lacks_positions ? "slants: the stations have no position; give a station list with --stations"
                              : fmt::format("slants: the delays and the orbits{} must cover the same time",
                                            maps_by_field ? ", and fields at most 6 hours apart," : ""));
  dilution.print(job);
  if (!traced) archive.delays().explain_idle_weather(job);
}

}  // namespace

extern const Command slant_command{
    "slant", "Give slant delays with their geometry, and trace them through a weather model",
    "tropogrid slant trp/ --stations network.CRD --orbits sp3/ --every 1h -o slants.nc", prepare<SlantOptions>};

}  // namespace tropogrid
