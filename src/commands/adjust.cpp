#include <fmt/format.h>

#include "tropogrid/commands/inputs/bias_evidence.hpp"
#include "tropogrid/commands/products/adjustment_tables.hpp"
#include "tropogrid/parallel/work.hpp"
#include "tropogrid/runtime/command.hpp"
#include "tropogrid/runtime/table_output.hpp"

namespace tropogrid {
namespace {

struct AdjustOptions {
  std::vector<std::string> inputs;
  EvidenceInputs evidence;
  bool causal = false;
  std::string station_table;

  void declare(Options& options);
  void check(const CommonOptions& common) const;
};

void AdjustOptions::declare(Options& options) {
  options.inputs("inputs", inputs, "the output of pwv, or tables of pw_mm or zwd_mm").as_positional();
  options.inputs("reference", evidence.references, "soundings, weather-model fields, or another series, to adjust to");
  options.inputs("stations", evidence.stations, "station positions, for files that carry none");
  options.inputs("changes", evidence.changes, "a table of station and time, of known changes; the station may be all");
  options.number("max-km", evidence.pairing.max_km, 0, 500, "the longest distance from a station to a sounding");
  options.flag("causal", causal, "find each day's biases from the 45 days before it alone");
  options.text("state", evidence.state, "DIR",
               "with --causal: a folder that carries the daily means from one run to the next");
  options.output_path("station-table", station_table, "also judge each station, in this .csv or .nc");
}

void AdjustOptions::check(const CommonOptions& common) const {
  require_table_outputs({common.output, station_table});
  if (!evidence.state.empty() && !causal) throw UsageError("--state needs --causal");
}

/// Subtracts from a network's delays what is not weather: the biases and steps of its stations, and its drift.
void run(Job& job, const AdjustOptions& options) {
  const WaterArchive archive(job, options.inputs, options.evidence.stations, job.options.period,
                             WaterArchive::Use::adjusting);
  const BiasEvidence evidence(job, archive, options.evidence);
  const Adjustment adjustment(job.ranks, evidence.positions(), evidence.evidence(), evidence.scatters(),
                              options.causal ? evidence.first_day() : no_time);
  if (options.evidence.references.empty())
    job.ledger.note("without --reference, what all stations share cannot be seen, and stays");

  std::vector<BlockSums> sums(archive.blocks().size());
  auto schema = adjusted_schema(archive.has_model_zwd());
  schema.layout().attributes = describe_drift(adjustment, evidence.evidence());
  const auto produce = [&](std::size_t index) {
    const Block& block = archive.blocks()[index];
    const StationGroup& station = archive.stations()[block.series];
    std::vector<WaterRecord> records = archive.load(block);
    std::erase_if(records, [&](const WaterRecord& record) { return !block.owns(record.time); });
    Tally tally;
    for (WaterRecord& record : records) {
      const Bias bias =
          station.position.complete() ? adjustment.at(evidence.index_of(block.series), record.time) : Bias();
      const WaterRecord before = record;
      record.subtract(bias);
      if (record.flags.ok()) sums[index].add(before, bias);
      if (!record.flags.ok()) tally.count_rows(station.name, record.flags, 1, "");
    }
    tally.count_rows(station.name, {}, std::llround(sums[index].count), "adjusted delays");
    job.ledger.add(tally);
    return schema.rows(records, station.name);
  };
  write_table(job, job.options.output, schema.layout(), archive.blocks().size(), produce, "precipitable water");

  const std::vector<JudgedStation> stations = judge_stations(job.ranks, archive, evidence, adjustment, sums);
  job.say(summary_of(stations, adjustment, job.most_stations()));
  if (options.station_table.empty()) return;
  auto table = station_table_schema();
  write_table(
      job, options.station_table, table.layout(), 1, [&](std::size_t) { return table.rows(stations); }, "stations");
}

}  // namespace

extern const Command adjust_command{
    "adjust", "Remove biases, steps and drifts, and judge each station",
    "tropogrid adjust pw.nc --reference soundings.nc --station-table stations.csv -o adjusted.nc",
    prepare<AdjustOptions>};

}  // namespace tropogrid
