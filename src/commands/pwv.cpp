#include "tropogrid/commands/inputs/delay_archive.hpp"
#include "tropogrid/commands/inputs/tm_models.hpp"
#include "tropogrid/commands/products/water_table.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/parallel/work.hpp"
#include "tropogrid/runtime/command.hpp"
#include "tropogrid/runtime/table_output.hpp"

namespace tropogrid {
namespace {

struct PwvOptions {
  ConversionOptions conversion;
  std::string model;
  std::optional<WetModel> zwd_model;

  void declare(Options& options);
  void check(const CommonOptions& common) const;
};

void PwvOptions::declare(Options& options) {
  conversion.declare(options);
  options.text("model", model, "MODEL",
               "Tm from a file from fit, a GPT3 grid, fields, or one of " + join(built_in_tm_model_names(), ", ") +
                   " (default: the product's own, else a field's, else bevis, else blind)");

  options.one_of("zwd-model", {"saastamoinen", "hopfield", "unb3m", "askne-nordius"},
                 "add the wet delay that this model predicts, as zwd_model_mm",
                 [this](std::size_t i) { zwd_model = static_cast<WetModel>(i); });
}

void PwvOptions::check(const CommonOptions& common) const {
  require_table_output(common.output);
  conversion.check();
}

/// By station. Collective.
std::vector<MeanTemperature> mean_temperatures(Job& job, const DelayArchive& archive) {
  const std::vector<Block>& blocks = archive.blocks();
  const auto parts = compute_everywhere(job.ranks, blocks.size(), [&](std::size_t i) {
    MeanTemperature part;
    for (const SplitDelay& delay : archive.split(blocks[i]).delays) {
      if (blocks[i].owns(delay.time)) part.add(delay);
    }
    return part;
  });
  std::vector<MeanTemperature> means(archive.stations().size());
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    means[blocks[i].series].sum_k += parts[i].sum_k;
    means[blocks[i].series].count += parts[i].count;
  }
  job.ledger.note(
      "this model needs each station's mean Ts, for which the mean of the data was used: give it whole years");
  return means;
}

/// The rows of a block, by what the summary says of them.
struct RowCounts {
  std::map<std::uint32_t, std::int64_t> by_flags;
  std::array<std::int64_t, static_cast<std::size_t>(WeatherSource::none) + 1> by_source{};
  std::size_t placed = 0;

  void add(const WaterRow& row) {
    ++(row.flags.ok() ? by_source[static_cast<std::size_t>(row.delay->weather.pressure_source)]
                      : by_flags[row.flags.bits()]);
    placed += row.position.complete() ? 1 : 0;
  }
};

Tally tally_of(const std::string& station, const RowCounts& counts, std::int64_t superseded) {
  const auto& [by_flags, by_source, placed] = counts;
  Tally tally{.left_out = {{"further estimates of the same epoch", superseded}}};
  for (const auto& [bits, count] : by_flags) tally.count_rows(station, Flags(bits), count, "");
  for (std::size_t i = 0; i < by_source.size(); ++i)
    tally.count_rows(station, {}, by_source[i], "delays with pressure from " + weather_source_names()[i]);
  if (tally.left_out.contains("flagged no_position"))
    tally.notes.insert("some stations have no position: give a station list with --stations");
  return tally;
}

/// Converts zenith delays to precipitable water.
void run(Job& job, const PwvOptions& options) {
  const auto model = options.model.empty() ? nullptr : open_tm_model(job, options.model);
  const DelayArchive archive(job, options.conversion);
  std::optional<ModelSampleStore> field_tm;
  if (model && model->fields() != nullptr) {
    field_tm.emplace(job, archive.stations());
    field_tm->sample_fields(*model->fields(), job.options.period.widened(gnss_margin), false);
    field_tm->seal({});
  }
  std::vector<MeanTemperature> means;
  if (model && model->needs_mean_temperature()) means = mean_temperatures(job, archive);

  auto schema = pwv_schema(options.zwd_model.has_value());
  const auto produce = [&](std::size_t index) {
    const Block& block = archive.blocks()[index];
    const StationGroup& station = archive.stations()[block.series];
    WaterRules rules{.model = model.get(), .zwd_model = options.zwd_model, .causal = archive.rules().causal};
    if (!means.empty()) rules.mean_ts_k = means[block.series].at(station.position);
    if (field_tm) rules.model_samples = field_tm->load(block);
    const SplitSeries split = archive.split(block);
    Rows rows = schema.start_rows(split.delays.size(), station.name);
    RowCounts counts;
    convert_to_water(split, station.position, archive.rules(), rules, block.part_in(job.options.period),
                     [&](std::span<const WaterRow> water) {
                       schema.append(water, rows);
                       for (const WaterRow& row : water) counts.add(row);
                     });

    Tally tally = tally_of(station.name, counts,
                           std::ranges::count_if(split.superseded, [&](Time time) { return block.owns(time); }));
    if (!options.conversion.met.empty() && tally.used["delays with pressure from blind"] > 0)
      tally.notes.insert(
          "--met has no pressure for some stations or times, so a blind model gave it: see pressure_source");
    job.ledger.add(tally);
    rows.with_values = counts.placed;
    return rows;
  };
  write_table(job, job.options.output, schema.layout(), archive.blocks().size(), produce,
              "zenith delays at stations of known position");
  archive.explain_idle_weather(job);
}

}  // namespace

extern const Command pwv_command{"pwv", "Convert zenith delays to precipitable water",
                                 "tropogrid pwv trp/ --stations network.CRD --met rinex/ --model model.nc -o pw.nc",
                                 prepare<PwvOptions>};

}  // namespace tropogrid
