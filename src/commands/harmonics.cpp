#include <fmt/format.h>

#include <atomic>

#include "tropogrid/commands/inputs/matches.hpp"
#include "tropogrid/commands/inputs/source.hpp"
#include "tropogrid/commands/products/harmonic_tables.hpp"
#include "tropogrid/runtime/command.hpp"

namespace tropogrid {
namespace {

struct HarmonicsOptions {
  std::vector<std::string> inputs;
  std::vector<std::string> stations;
  std::vector<std::string> reference;
  PairingRules rules;
  HarmonicRules search;
  HarmonicPaths tables;

  void declare(Options& options);
  void check(const CommonOptions& common) const;
};

void HarmonicsOptions::declare(Options& options) {
  options.inputs("inputs", inputs, "series: anything that compare reads").as_positional();
  std::vector<std::string> names = variable_names();
  names.pop_back();  // a profile is not a series
  options.choice("var", rules.variable, names, "what to analyse");
  options.inputs("stations", stations, "station positions, for formats that carry none");
  options.inputs("reference", reference, "analyse the difference from this source");
  options.number("max-km", rules.max_km, 0, 20000, "the longest distance to the reference's station");
  options.duration("max-gap", rules.max_gap, 0, "the longest time to the reference's epoch");
  options.duration("every", search.every, 1,
                   "average over this interval first (default: the series' own, or 1h for a long one)");
  options.duration("shortest", search.shortest, 1, "the shortest period to look for (default: two intervals)");
  options.numbers("periods", search.periods_days, "periods in days that are fitted whether significant or not", false);
  options.number("significance", search.significance, 1e-12, 0.5,
                 "the accepted chance of a false period or step in a series");
  options.integer("max-periods", search.max_periods, 0, 50, "the most periods to look for");
  options.output_path("spectrum", tables.spectrum, "also write the spectrum, to this .csv or .nc");
  options.output_path("trend", tables.trend, "also write each station's trend");
  options.output_path("steps", tables.steps, "also look for steps in the mean, and write them");
}

void HarmonicsOptions::check(const CommonOptions& common) const {
  require_table_outputs({common.output, tables.spectrum, tables.trend, tables.steps});
  if (!search.periods_days.empty() && search.periods_days.front() <= 0) throw UsageError("--periods must be positive");
  if (rules.max_gap > gnss_margin) throw UsageError("--max-gap must be {} or less", format_duration(gnss_margin));
}

using Analyse = std::function<void(const std::string& station, const SeriesParts&)>;

void analyse_differences(Job& job, const HarmonicsOptions& options, const Source& source, const Analyse& analyse) {
  const Source reference(job, options.reference, options.stations, options.rules.variable);
  const std::array<const SeriesSource*, 2> sources{&source, &reference};
  Spool<Match> matches(job.ranks, job.scratch_path(), gnss_stretch);
  match_all(job, sources, options.rules, matches);
  const std::vector<std::string> stations = matches.stations();
  job.require_usable(!stations.empty(), "pairs with the reference (see --max-km, --max-gap and --stations)");
  for_each_when_free(job.ranks, stations.size(), [&](std::size_t i) {
    std::vector<Observation> differences;
    for (const Match& match : matches.load_station(stations[i]))
      differences.push_back({match.time, match.position, match.values[0] - match.values[1]});
    std::ranges::stable_sort(differences, {}, &Observation::time);
    analyse(stations[i], [&](const PartWork& work) { work(differences); });
  });
}

/// Finds the periods, the trend and the steps of each station's series.
void run(Job& job, const HarmonicsOptions& options) {
  Source source(job, options.inputs, options.stations, options.rules.variable);
  if (source.grid() != nullptr) source.sample_grid_at_nodes(job);
  HarmonicRules rules = options.search;
  rules.with_spectrum = !options.tables.spectrum.empty();
  rules.with_steps = !options.tables.steps.empty();
  rules.steps_beside_trend = options.reference.empty();

  HarmonicTables tables(job, options.tables);
  std::atomic<int> analysed = 0;
  const Analyse analyse = [&](const std::string& station, const SeriesParts& series) {
    const auto analysis = analyse_series(station, series, rules);
    if (!analysis) return job.ledger.add({.left_out = {{"series that are too short", 1}}});
    tables.add(station, *analysis);
    job.ledger.add(
        {.used = {{"series", 1}, {"series without a significant period", analysis->periods_found == 0 ? 1 : 0}}});
    ++analysed;
  };
  if (options.reference.empty()) {
    Progress progress(job, "analysing", static_cast<double>(source.stations().size()));
    for_each_when_free(
        job.ranks, source.stations().size(),
        [&](std::size_t i) {
          analyse(source.stations()[i].name, [&](const PartWork& work) { source.for_each_part(i, work); });
        },
        [&](std::size_t) { progress.advance(); });
  } else {
    analyse_differences(job, options, source, analyse);
  }
  job.require_usable(job.ranks.sum(analysed) > 0,
                     fmt::format("series of {} values or more", HarmonicModel::fewest_values));
  tables.write(options.rules.variable);
}

}  // namespace

extern const Command harmonics_command{
    "harmonics", "Find the periods, the trend and the steps of series",
    "tropogrid harmonics pw.nc --var pw --spectrum spectrum.csv --steps steps.csv -o periods.csv",
    prepare<HarmonicsOptions>};

}  // namespace tropogrid
