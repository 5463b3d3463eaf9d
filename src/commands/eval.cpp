#include "tropogrid/commands/inputs/tm_models.hpp"
#include "tropogrid/commands/products/point_estimates.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/runtime/command.hpp"
#include "tropogrid/runtime/table_output.hpp"

namespace tropogrid {
namespace {

struct EvalOptions {
  std::string model;
  std::vector<std::string> points;
  bool causal = false;

  void declare(Options& options);
  void check(const CommonOptions& common) const;
};

void EvalOptions::declare(Options& options) {
  options
      .text("model", model, "MODEL",
            "a file from fit, a GPT3 grid, any number of weather-model fields, or one of " +
                join(built_in_tm_model_names(), ", "))
      .as_positional();
  options
      .inputs("points", points,
              "a table of latitude, longitude and height_m, with time, ts_k, es_hpa, ps_hpa and zwd_mm as far as known")
      .as_positional();
  options.flag("causal", causal, "let a fitted model use only the earlier rows of a station");
}

void EvalOptions::check(const CommonOptions& common) const {
  require_table_output(common.output);
}

Schema<TmEstimate> eval_schema(const kernels::Refractivity& constants) {
  Schema<TmEstimate> schema("eval", "Tm and pi at given places and times", false);
  schema.add(TableColumn::of("tm_k"), &TmEstimate::tm_k)
      .add(TableColumn::of("tm_sigma_k"), &TmEstimate::sigma_k)
      .add(TableColumn::of("pi"), [=](const TmEstimate& row) { return constants.pi(row.tm_k); })
      .add(TableColumn::of("pi_sigma"),
           [=](const TmEstimate& row) {
             const auto [pi, from_tm, from_constants] = constants.pi_with_errors(row.tm_k, row.sigma_k);
             return pi * combined(from_tm, from_constants);
           })
      .add(TableColumn::flags(), &TmEstimate::flags);
  return schema;
}

/// Adds Tm and Π to each row of a table of places and times.
void run(Job& job, const EvalOptions& options) {
  const auto first_table =
      options.points.begin() + static_cast<std::ptrdiff_t>(count_leading_fields(
                                   job, std::span(options.points).first(options.points.size() - 1)));
  std::vector<std::string> paths{options.model};
  paths.insert(paths.end(), options.points.begin(), first_table);
  const auto model = open_tm_model(job, paths);
  const PointTable table(job, {first_table, options.points.end()});
  const PointEstimates estimates(job, table, *model, options.causal);

  auto schema = eval_schema(job.options.constants);
  const auto produce = [&](std::size_t block) {
    PointBlock points = table.load(block);
    const std::vector<TmEstimate> part = estimates.of(block, points);
    Rows rows = schema.rows(part);
    std::map<std::uint32_t, std::int64_t> by_flags;
    for (std::size_t i = 0; i < part.size(); ++i) {
      ++by_flags[part[i].flags.bits()];
      rows.with_values -= points.position(i).located() ? 0 : 1;
    }
    Tally tally;
    for (const auto& [bits, count] : by_flags) tally.count_rows("", Flags(bits), count, "points");
    job.ledger.add(tally);
    return table.rows_with(std::move(points), schema.layout(), std::move(rows));
  };
  write_table(job, job.options.output, table.layout_with(schema.layout()), table.blocks(), produce, "points");
}

}  // namespace

extern const Command eval_command{"eval", "Give Tm and pi at places and times",
                                  "tropogrid eval model.nc points.csv -o tm.csv", prepare<EvalOptions>};

}  // namespace tropogrid
