#include "tropogrid/commands/products/campaign_files.hpp"

#include <fmt/format.h>

#include "tropogrid/io/tables/slant_schema.hpp"
#include "tropogrid/io/writers/archive_text.hpp"
#include "tropogrid/io/writers/export_batch.hpp"
#include "tropogrid/io/writers/files.hpp"
#include "tropogrid/kernels/humidity.hpp"
#include "tropogrid/parallel/work.hpp"
#include "tropogrid/runtime/netcdf_output.hpp"
#include "tropogrid/runtime/table_output.hpp"

namespace tropogrid {
namespace {

std::string soundings_text(const Campaign& campaign, const SimulatedStation& station) {
  std::string text;
  campaign.for_each_sounding(station, [&](const Sounding& sounding) { append_igra(text, sounding, "simulate"); });
  return text;
}

std::string delays_text(const Campaign& campaign, const SimulatedStation& station) {
  std::vector<ExportRecord> records;
  for (const Delay& delay : campaign.delays(station)) {
    records.push_back({.time = delay.time,
                       .position = delay.position,
                       .ztd_mm = delay.ztd_mm,
                       .ztd_error_mm = delay.ztd_sigma_mm,
                       .gn_mm = delay.gn_mm,
                       .ge_mm = delay.ge_mm});
    records.back().station = StationName(station.name);
  }
  Tally unused;
  Capacity capacity("SINEX_TRO", unused, true);
  std::string text;
  ExportBatch batch{.parts = [&](const ExportPartWork& work) { work(records); },
                    .write = [&](std::string_view bytes) { text += bytes; },
                    .variable = ExportVariable::ztd,
                    .capacity = capacity,
                    .constants = campaign.constants,
                    .centre = "SIM",
                    .description = simulated_label};
  batch.created = campaign.period.to;
  write_sinex_tro(batch);
  return text;
}

std::string configuration_text(const Campaign& campaign) {
  const std::string slant_section = fmt::format(R"([slant]
inputs = "ztd"
met = "met"
orbits = "orbits"
every = "{}"

)",
                                                format_duration(campaign.plan.every));
  return fmt::format(R"(# {0}
data = "{{config}}"
output = "{{config}}/results"
region = [{1}]
step = {2}
stations = "stations.csv"

[sonde]
inputs = "sondes"

[fit]

[map]
monthly = true
terrain = "terrain.nc"

[pwv]
inputs = "ztd"
met = "met"

{5}[tomo]
prior_to = "{4}"
terrain = "terrain.nc"
every = "{3}"

[compare]
sources = ["{{output}}/pw.nc", "truth/pw.csv"]
pairs = "pairs.nc"

[report]
title = "A simulated campaign"
)",
                     simulated_label, format_region(campaign.plan.region), campaign.plan.step_deg,
                     format_duration(campaign.plan.every), format_time(campaign.period.from),
                     campaign.plan.without_orbits ? "" : slant_section);
}

void write_station_files(const Job& job, const Campaign& campaign) {
  const std::string& folder = job.options.output;
  std::vector<std::function<void()>> tasks;
  StationList stations;
  for (const SimulatedStation& station : campaign.sondes) {
    stations.add(station.name, station.position);
    tasks.emplace_back([&] {
      write_zip(fmt::format("{}/sondes/{}-data.txt.zip", folder, station.name), station.name + "-data.txt",
                soundings_text(campaign, station));
    });
  }
  for (const SimulatedStation& station : campaign.receivers) {
    stations.add(station.name, station.position);
    tasks.emplace_back(
        [&] { write_file(fmt::format("{}/ztd/{}.tro", folder, station.name), delays_text(campaign, station)); });
    tasks.emplace_back([&] {
      write_file(fmt::format("{}/met/{}_MM.rnx", folder, station.name),
                 rinex_met_text(station.name, campaign.weather(station), simulated_label));
    });
  }
  for (Time midnight = floor_time(campaign.period.from, day);
       midnight < campaign.period.to && !campaign.receivers.empty() && !campaign.plan.without_orbits; midnight += day) {
    tasks.emplace_back([&, midnight] {
      write_file(fmt::format("{}/orbits/SIM_{}.sp3", folder, format_time(midnight).substr(0, 10)),
                 sp3_text(midnight, Campaign::orbit_step, Campaign::orbits(midnight), simulated_label));
    });
  }
  tasks.emplace_back([&] { write_file(folder + "/stations.csv", station_table_text(stations)); });
  tasks.emplace_back([&] { write_file(folder + "/campaign.toml", configuration_text(campaign)); });
  Progress progress(job, "simulating", static_cast<double>(tasks.size()));
  for_each_when_free(
      job.ranks, tasks.size(), [&](std::size_t i) { tasks[i](); }, [&](std::size_t) { progress.advance(); });
}

void write_tables(Job& job, const Campaign& campaign) {
  const std::vector<SimulatedStation>& receivers = campaign.receivers;
  auto slants = slant_schema<Slant>();
  write_table(
      job, job.options.output + "/slants.csv", slants.layout(), receivers.size(),
      [&](std::size_t i) { return slants.rows(campaign.slants(receivers[i]), receivers[i].name); },
      "epochs in the campaign");
  Schema<ColumnSummary> truth("truth", simulated_label, true);
  truth.add_time_and_place()
      .add(TableColumn::of("pw_mm"), &ColumnSummary::pw_mm)
      .add(TableColumn::of("zwd_mm"), &ColumnSummary::zwd_mm)
      .add(TableColumn::of("ztd_mm"), [](const ColumnSummary& row) { return row.zhd_mm + row.zwd_mm; })
      .add(TableColumn::of("tm_k"), &ColumnSummary::tm_k)
      .add(TableColumn::flags(), &ColumnSummary::flags);
  write_table(
      job, job.options.output + "/truth/pw.csv", truth.layout(), receivers.size(),
      [&](std::size_t i) { return truth.rows(campaign.truth(receivers[i]), receivers[i].name); },
      "epochs in the campaign");
}

constexpr std::size_t nodes_per_band = 10000;

void write_terrain(const Job& job, const Campaign& campaign, const Grid& grid) {
  const std::vector<IndexRange> bands = grid.bands(nodes_per_band);
  NetcdfOutput output(job, job.options.output + "/terrain.nc");
  job.ranks.on_root([&] {
    output.define_grid(grid, bands);
    output.define_field("ground_height_m", {});
  });
  output.start_fields();
  output.write_parts("writing the terrain", bands.size(), [&](std::size_t i) {
    const Grid nodes = grid.band(bands[i]);
    std::vector<double> ground_m(nodes.size());
    for (std::size_t node = 0; node < nodes.size(); ++node)
      ground_m[node] = campaign.world.ground_m(nodes.node(node).latitude, nodes.node(node).longitude);
    output.put("ground_height", bands[i], ground_m);
  });
  output.finish_fields();
  output.commit("terrain", simulated_label);
}

/// In the layout of tomo's output, so that the two can be compared.
void write_true_field(const Job& job, const Campaign& campaign, const Grid& grid) {
  const std::vector<Time> epochs = campaign.epochs(campaign.plan.every);
  const std::span<const double> heights_m = std::span(profile_heights).first(31);
  const std::vector<IndexRange> bands = grid.bands(nodes_per_band);
  NetcdfOutput output(job, job.options.output + "/truth/field.nc");
  job.ranks.on_root([&] {
    output.define_times(epochs);
    output.define_heights(heights_m);
    output.define_grid(grid, bands);
    for (const char* name : {"wet_refractivity", "vapor_density"}) output.define_field(name, {"time", "height"});
  });
  output.start_fields();
  output.write_parts("writing the truth", epochs.size() * bands.size(), [&](std::size_t part) {
    const std::size_t step = part / bands.size();
    const IndexRange& band = bands[part % bands.size()];
    const Grid nodes = grid.band(band);
    std::vector<double> refractivity(nodes.size() * heights_m.size());
    std::vector<double> density(refractivity.size());
    for (std::size_t node = 0; node < nodes.size(); ++node) {
      const World::Sky sky = campaign.world.sky(nodes.node(node).latitude, nodes.node(node).longitude, epochs[step]);
      for (std::size_t level = 0; level < heights_m.size(); ++level) {
        const kernels::Air air = sky.air(heights_m[level]);
        refractivity[level * nodes.size() + node] = campaign.constants.wet(air.vapour_hpa, air.temperature_k);
        density[level * nodes.size() + node] = kernels::vapour_density(air.vapour_hpa, air.temperature_k);
      }
    }
    output.put("wet_refractivity", band, refractivity, step);
    output.put("vapor_density", band, density, step);
  });
  output.finish_fields();
  output.commit("tomo", simulated_label);
}

}  // namespace

void write_campaign(Job& job, const Campaign& campaign) {
  const Grid grid = Grid::over(campaign.plan.region, campaign.plan.step_deg);
  write_station_files(job, campaign);
  write_terrain(job, campaign, grid);
  if (campaign.receivers.empty()) return;
  write_tables(job, campaign);
  write_true_field(job, campaign, grid);
}

}  // namespace tropogrid
