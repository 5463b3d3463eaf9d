#include <fmt/format.h>

#include "tropogrid/commands/inputs/node_summing.hpp"
#include "tropogrid/commands/inputs/sample_store.hpp"
#include "tropogrid/commands/inputs/tm_models.hpp"
#include "tropogrid/commands/products/fit_file.hpp"
#include "tropogrid/commands/products/fit_summary.hpp"
#include "tropogrid/io/grids/terrain.hpp"
#include "tropogrid/runtime/command.hpp"

namespace tropogrid {
namespace {

struct FitOptions {
  SampleInputs inputs;
  Region region;
  double step_deg = missing;
  std::string gpt3;

  void declare(Options& options);
  void check(const CommonOptions& common) const;
};

void FitOptions::declare(Options& options) {
  options.inputs("inputs", inputs.paths, "soundings, the output of sonde, tables of Tm, or weather-model fields")
      .as_positional();
  options.inputs("stations", inputs.stations, "station positions, for formats that carry none");
  options.region("region", region, "the outer nodes, in degrees").as_required();
  options.number("step", step_deg, 0.001, 90, "the spacing of the nodes, in degrees").as_required();
  options.path("gpt3", gpt3, "a GPT3 grid, to be scored beside the fit");
  options.path("terrain", inputs.terrain, "an elevation grid: the ground for fields, in place of their own");
  options.integer("field-columns", inputs.field_columns, 0, 1000000,
                  "fit only so many columns of the fields, each as a station; 0 fits every node");
}

void FitOptions::check(const CommonOptions& common) const {
  require_netcdf_output(common.output);

  Grid::over(region, step_deg);
}

/// The sums of every node. Nothing without fields, or if their columns count as stations instead.
std::optional<NodeRecord> sum_every_node(Job& job, const SampleInputs& inputs, const NodeRecord::Settings& settings,
                                         SampleStore& samples) {
  constexpr std::size_t columns_between_nodes = 1500;
  if (samples.fields().empty()) return std::nullopt;
  if (!inputs.terrain.empty()) job.inputs.push_back(inputs.terrain);
  if (inputs.field_columns == 0) {
    std::vector terrain_m(settings.grid.size(), missing);
    if (!inputs.terrain.empty())
      job.ranks.together([&] { terrain_m = read_terrain(inputs.terrain, job.options, settings.grid); });
    if (!inputs.terrain.empty() && std::ranges::none_of(terrain_m, known))
      throw AgreedError("{}: the terrain does not reach the region, {}", inputs.terrain,
                        format_region(settings.grid.region()));
    std::optional<NodeRecord> record(std::in_place, job.ranks, samples.fields(), settings, std::move(terrain_m));
    if (record->has_work()) {
      sum_fields(job, *record);
      job.ledger.add(record->tally());
      return record;
    }
    if (record->times() > 0) job.ledger.note("no node lies within the fields, so their columns count as stations");
  }
  samples.add_columns(job, inputs.terrain, settings.grid,
                      inputs.field_columns > 0 ? inputs.field_columns : columns_between_nodes);
  return std::nullopt;
}

/// Fits the models of Tm for each grid node, and cross-validates them.
void run(Job& job, const FitOptions& options) {
  const Grid grid = Grid::over(options.region, options.step_deg);
  const auto gpt3 = open_gpt3(job, options.gpt3);
  NetcdfOutput output(job);
  SampleStore samples(job, options.inputs);
  const std::optional<NodeRecord> record =
      sum_every_node(job, options.inputs, {grid, job.options.period, job.options.constants, gpt3.get()}, samples);
  std::optional<NodeFit> nodes;
  if (record && !nodes.emplace(*record).has_data()) nodes.reset();
  if (nodes) job.count_once(nodes->tally());
  const Network network(job.ranks, samples, grid, nodes ? std::optional(record->span()) : std::nullopt);
  job.count_once(network.tally());
  job.require_usable(nodes || network.size() > 0, "soundings, fields or values of Tm");

  const Fit fit = [&] {
    const FitSettings settings{grid, options.step_deg, job.options.constants, gpt3.get(), nodes ? &*nodes : nullptr};
    Progress progress(job, "fitting", static_cast<double>(settings.forms().size()));
    return fit_models(network, settings, [&] { progress.advance(); });
  }();
  job.require_usable(nodes || !fit.forms.empty(), "values of Tm: all are outliers");
  write_fit(output, job, fit);
  if (job.ranks.is_root()) job.say(job.options.verbose ? summary_of(fit) : headline_of(fit));
}

}  // namespace

extern const Command fit_command{"fit", "Fit and cross-validate models of Tm for each grid node",
                                 "tropogrid fit soundings.nc --region=45,50,15,26 --step 0.5 -o model.nc",
                                 prepare<FitOptions>};

}  // namespace tropogrid
