#include <fmt/format.h>

#include <deque>

#include "tropogrid/commands/inputs/matches.hpp"
#include "tropogrid/commands/inputs/source.hpp"
#include "tropogrid/commands/products/comparison_tables.hpp"
#include "tropogrid/runtime/command.hpp"
#include "tropogrid/runtime/table_output.hpp"

namespace tropogrid {
namespace {

struct CompareOptions {
  std::vector<std::string> sources;
  std::vector<std::string> stations;
  PairingRules rules;
  std::vector<Grouping> by;
  std::vector<double> limits;
  std::string pairs;

  void declare(Options& options);
  void check(const CommonOptions& common) const;
};

void CompareOptions::declare(Options& options) {
  options.inputs("sources", sources, "A and B, and C for the three-cornered hat; each a file, a folder or @list.txt")
      .as_positional();
  options.choice("var", rules.variable, variable_names(), "what to compare");
  options.inputs("stations", stations, "station positions, for formats that carry none");
  options.choices("by", by, grouping_names(), "add rows for these groups");
  options.number("max-km", rules.max_km, 0, 20000, "the longest distance between paired stations");
  options.number("max-height", rules.max_height_m, 0, 20000, "the largest difference in their heights, in m");
  options.duration("max-gap", rules.max_gap, 0, "the longest time to the nearest epoch");
  options.choice("pairing", rules.method, {"nearest", "mean", "regression"},
                 "how the denser series is brought to the times of the sparser");
  options.duration("window", rules.window, 1, "the full width of the mean or the regression (default: 30min and 1h)");
  options.flag("no-height-correction", rules.no_height_correction, "do not bring the sources to one height");
  options.numbers("within", limits,
                  "give the share of differences within these limits (default: three that suit the variable)");
  options.output_path("pairs", pairs, "also write the pairs, to this .csv or .nc");
}

void CompareOptions::check(const CommonOptions& common) const {
  require_table_output(common.output);
  if (!pairs.empty()) require_table_output(pairs);
  if (sources.size() < 2 || sources.size() > 3)
    throw UsageError("compare takes two or three sources, not {}: give many files as a folder or an @list",
                     sources.size());
  if (limits.size() > PairStatistics::most_limits)
    throw UsageError("--within takes up to {} limits", PairStatistics::most_limits);
  if (std::max(rules.max_gap, rules.window) > gnss_margin)
    throw UsageError("--max-gap and --window must be {} or less", format_duration(gnss_margin));
}

using Results = std::map<Group, PairStatistics>;

Results summarise(const Job& job, const Spool<Match>& matches, const std::set<Grouping>& groupings,
                  std::span<const double> limits, double origin) {
  const auto parts = compute_everywhere(job.ranks, matches.keys().size(), [&](std::size_t index) {
    Results part;
    for (const Match& match : matches.load(matches.keys()[index])) {
      part[{}].add(match, origin, limits);
      for (const Grouping by : groupings)
        part[group_of(by, matches.keys()[index].station, match)].add(match, origin, limits);
    }
    return part;
  });
  Results results;
  for (const Results& part : parts) {
    for (const auto& [group, statistics] : part) results[group] += statistics;
  }
  return results;
}

/// Collocates two or three sources, and gives statistics of the first minus the second.
void run(Job& job, const CompareOptions& options) {
  const Variable variable = options.rules.variable;
  std::deque<Source> sources;
  std::vector<const SeriesSource*> pointers;
  pointers.reserve(options.sources.size());
  for (const std::string& path : options.sources)
    pointers.push_back(&sources.emplace_back(job, std::vector{path}, options.stations, variable));
  const auto is_series = [](const Source& source) { return source.grid() == nullptr; };
  if (std::ranges::none_of(sources, is_series)) sources[1].sample_grid_at_nodes(job);
  if (variable == Variable::wet_refractivity && std::ranges::count_if(sources, is_series) > 1)
    throw UsageError("wet_refractivity compares fields with soundings or with each other");

  Spool<Match> matches(job.ranks, job.scratch_path(), gnss_stretch);
  match_all(job, pointers, options.rules, matches);
  job.require_usable(
      !matches.keys().empty(),
      fmt::format("pairs: the sources never meet within {:g} km, {:g} m of height and {} (see --max-km, --max-height, "
                  "--max-gap and --stations)",
                  options.rules.max_km, options.rules.max_height_m, format_duration(options.rules.max_gap)));

  const bool is_delay = variable == Variable::ztd || variable == Variable::zwd || variable == Variable::zhd;
  const double unit = is_delay ? 5 : (variable == Variable::gn || variable == Variable::ge ? 0.25 : 1);
  const std::vector<double> limits = options.limits.empty() ? std::vector{unit, 2 * unit, 4 * unit} : options.limits;
  std::set<Grouping> groupings(options.by.begin(), options.by.end());
  if (variable == Variable::wet_refractivity) groupings.insert(Grouping::height);
  const double origin = matches.load(matches.keys().front()).front().values[1];
  const Results results = summarise(job, matches, groupings, limits, origin);
  const PairStatistics& all = results.begin()->second;
  if (job.ranks.is_root()) job.ledger.add({.used = {{"pairs", static_cast<std::int64_t>(all.count())}}});
  if (sources.size() == 3 && !known(all.own_error(0) + all.own_error(1) + all.own_error(2)))
    job.ledger.note(
        "the three-cornered hat gives a negative variance: the errors are correlated, or the pairs too few");

  const Attributes about{{"variable", column_of(variable)},
                         {"source_a", options.sources[0]},
                         {"source_b", options.sources[1]},
                         {"b_is_a_field", is_series(sources[1]) ? "false" : "true"}};
  if (!options.pairs.empty()) {
    std::size_t longest_name = 32;
    for (const StationGroup& station : sources[1].stations())
      longest_name = std::max(longest_name, station.name.size());
    auto schema = pair_schema(variable, options.sources, longest_name);
    schema.layout().attributes = about;
    const auto produce = [&](std::size_t index) {
      return schema.rows(matches.load(matches.keys()[index]), matches.keys()[index].station);
    };
    write_table(job, options.pairs, schema.layout(), matches.keys().size(), produce, "pairs");
  }
  auto schema = result_schema(variable, sources.size(), limits, origin, known(all.prior_rms()));
  schema.layout().attributes = about;
  write_table(
      job, job.options.output, schema.layout(), 1,
      [&](std::size_t) { return schema.rows(std::vector<GroupStatistics>(results.begin(), results.end())); }, "pairs");
  job.say(fmt::format("  A minus B, {}: n {}, bias {:.3f}, sd {:.3f}, RMS {:.3f}\n", column_of(variable), all.count(),
                      all.bias(), all.sd(), all.rms()));
}

}  // namespace

extern const Command compare_command{
    "compare", "Collocate two sources and give statistics of A minus B",
    "tropogrid compare pw.nc soundings.nc --var pw --by month --pairs pairs.csv -o statistics.csv",
    prepare<CompareOptions>};

}  // namespace tropogrid
