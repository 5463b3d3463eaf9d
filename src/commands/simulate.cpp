#include <fmt/format.h>

#include "tropogrid/commands/products/campaign_files.hpp"
#include "tropogrid/runtime/command.hpp"
#include "tropogrid/runtime/output_size.hpp"

namespace tropogrid {
namespace {

struct SimulateOptions : CampaignPlan {
  void declare(Options& options);
  void check(const CommonOptions& common) const;
};

Period campaign_period(Period period) {
  if (period.from == no_time) period.from = period.to != no_time ? period.to - day : make_time(2024, 6, 1);
  if (period.to == no_time) period.to = period.from + day;
  if (period.from < make_time(1981, 1, 1)) throw UsageError("a campaign must start after 1980, when GPS time began");
  return period;
}

void SimulateOptions::declare(Options& options) {
  options.region("region", region, "where the stations stand, in degrees");
  options.number("step", step_deg, 0.001, 30, "the spacing of the terrain and of the true field, in degrees");
  options.integer("seed", seed, 0, 2000000000, "the same seed gives the same campaign");
  options.integer("sondes", sondes, 0, 100000, "the number of radiosonde stations");
  options.integer("receivers", receivers, 0, 25999, "the number of GNSS stations");
  options.number("years", years, 0, 80, "how long before the campaign the soundings begin");
  options.duration("sampling", sampling, 1, "the spacing of the zenith delays and the weather");
  options.duration("every", every, 1, "the spacing of the slants and the true field");
  options.flag("no-orbits", without_orbits, "write no orbits, which take 100 MB for each year");
}

void SimulateOptions::check(const CommonOptions& common) const {
  if (common.output == "-") throw UsageError("the output of simulate is a folder");
  campaign_period(common.period);
  Grid::over(region, step_deg);
}

/// Writes a made-up campaign in the real formats, with its truth.
void run(Job& job, const SimulateOptions& options) {
  const Period period = campaign_period(job.options.period);
  require_sane_series(job, "--every", period.to - period.from, options.every,
                      40 * options.region.node_count(options.step_deg));
  const Campaign campaign(options, period, job.options.constants);
  if (campaign.epochs(options.sampling).empty() || campaign.epochs(options.every).empty())
    throw UsageError("--sampling and --every must fit between --from and --to");
  write_campaign(job, campaign);

  job.ledger.note(fmt::format("these data are simulated: {} sounding stations, and {} receivers from {} to {}",
                              options.sondes, options.receivers, format_time(campaign.period.from),
                              format_time(campaign.period.to)));
}

}  // namespace

extern const Command simulate_command{"simulate", "Make up a campaign in the real formats, with its truth",
                                      "tropogrid simulate --receivers 60 --seed 2 -o campaign",
                                      prepare<SimulateOptions>};

}  // namespace tropogrid
