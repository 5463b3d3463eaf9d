#include "tropogrid/commands/products/adjustment_tables.hpp"

#include <fmt/format.h>

#include "tropogrid/commands/products/water_table.hpp"
#include "tropogrid/core/text.hpp"

namespace tropogrid {

Schema<WaterRecord> adjusted_schema(bool with_model_zwd) {
  Schema<WaterRecord> schema("adjust", "Precipitable water from GNSS zenith delays, adjusted for biases", true);
  schema.add_time_and_place();
  std::vector<TableColumn> columns = pwv_schema(with_model_zwd).layout().columns;
  columns.insert(std::ranges::find(columns, "gn_sigma_mm", &TableColumn::name),
                 TableColumn::single_precision("ztd_bias_mm"));
  std::size_t sources = 0;
  for (const TableColumn& column : std::span(columns).subspan(schema.layout().columns.size())) {
    if (column.kind == TableColumn::Kind::flags) {
      schema.add(column, &WaterRecord::flags);
    } else if (column.kind == TableColumn::Kind::category) {
      schema.add(column, [i = sources++](const WaterRecord& record) { return record.sources.at(i); });
    } else {
      const auto i = std::ranges::find(WaterRecord::names, column.name) - WaterRecord::names.begin();
      schema.add(column, [i](const WaterRecord& record) { return record.values.at(i); });
    }
  }
  return schema;
}

Attributes describe_drift(const Adjustment& adjustment, const Evidence& evidence) {
  if (evidence.differences.empty()) return {};
  std::vector<std::string> steps;
  for (const std::size_t step : adjustment.drift().steps) steps.push_back(format_time(evidence.days[step].time));
  return {{"network_steps", join(steps, " ")},
          {"independence", "adjusted to a reference, and so no longer independent of it"}};
}

void BlockSums::add(const WaterRecord& record, const Bias& bias) {
  const auto& values = record.values;
  ++count;
  bias_mm += bias.mm;
  bias_variance += square(bias.sigma_mm);
  // A CSV has only the formal error.
  stated_variance += square(known_or(values[WaterRecord::pw_sigma_ztd] / values[WaterRecord::pi],
                                     realistic_error_mm(values[WaterRecord::ztd_sigma])));
  last_time = static_cast<double>(record.time);
}

std::vector<JudgedStation> judge_stations(const Communicator& ranks, const WaterArchive& archive,
                                          const BiasEvidence& evidence, const Adjustment& adjustment,
                                          std::span<const BlockSums> sums) {
  constexpr std::array parts{&BlockSums::count, &BlockSums::bias_mm, &BlockSums::bias_variance,
                             &BlockSums::stated_variance};
  std::vector<JudgedStation> stations;
  for (const StationGroup& station : archive.stations()) {
    const std::size_t index = evidence.index_of(stations.size());
    stations.push_back({station.name, station.position, {}, adjustment.verdict(index), adjustment.latest(index).mm});
    if (!station.position.complete()) stations.back().verdict = {.is_usable = false, .reason = "no position"};
  }
  const auto of_all_ranks = [&](double BlockSums::*part) {
    std::vector<double> by_block(sums.size());
    std::ranges::transform(sums, by_block.begin(), part);
    ranks.sum(by_block);
    return by_block;
  };
  for (const auto part : parts) {
    const std::vector<double> by_block = of_all_ranks(part);
    for (std::size_t i = 0; i < by_block.size(); ++i) stations[archive.blocks()[i].series].sums.*part += by_block[i];
  }
  const std::vector<double> last_times = of_all_ranks(&BlockSums::last_time);
  for (std::size_t i = 0; i < last_times.size(); ++i) {
    if (last_times[i] != 0) stations[archive.blocks()[i].series].sums.last_time = last_times[i];
  }
  return stations;
}

Schema<JudgedStation> station_table_schema() {
  using Row = JudgedStation;

  const auto delay = [](const std::string& name, std::string meaning) {
    return TableColumn::number(name, std::move(meaning), "mm", 2).suffixed("_mm");
  };
  Schema<Row> schema("stations", "The zenith delays of each station, judged", false);
  schema.add(TableColumn::text("station", "station"), [](const Row& row) { return without_solution(row.name); })
      .add(TableColumn::text("centre", "analysis centre or technique, where the site has several"),
           [](const Row& row) { return solution_of(row.name); })
      .add_place()
      .add(TableColumn::number("n", "number of unflagged delays", "1", 0),
           [](const Row& row) { return row.sums.count; })
      .add(delay("bias", "mean of what was subtracted from ZTD"),
           [](const Row& row) { return row.sums.bias_mm / row.sums.count; })
      .add(delay("sd", "scatter of the adjusted ZTD against the neighbours, or else the reference"),
           [](const Row& row) { return row.verdict.scatter_mm; })
      .add(delay("error", "standard error of an adjusted ZTD"),
           [](const Row& row) {
             return std::sqrt((row.sums.stated_variance + row.sums.bias_variance) / row.sums.count);
           })
      .add(TableColumn::category("use", "whether to use the station", {"false", "true"}),
           [](const Row& row) { return row.verdict.is_usable; })
      .add(TableColumn::text("reason", "why"), [](const Row& row) { return row.verdict.reason; })
      .add(delay("last_bias", "bias of ZTD at the end of the record"), &Row::last_bias_mm)
      .add(TableColumn::text("steps", "times of its steps"),
           [](const Row& row) {
             std::vector<std::string> times(row.verdict.steps.size());
             std::ranges::transform(row.verdict.steps, times.begin(), format_time);
             return join(times, " ");
           })
      .add(TableColumn::instant("last_time", "time of its last unflagged delay"),
           [](const Row& row) { return row.sums.count > 0 ? row.sums.last_time : missing; });
  return schema;
}

std::string summary_of(std::span<const JudgedStation> stations, const Adjustment& adjustment, std::size_t most_named) {
  double squares = 0, count = 0;
  std::size_t steps = 0, refused = 0;
  std::string refusals;
  for (const JudgedStation& station : stations) {
    squares += known_or(square(station.sums.bias_mm / station.sums.count), 0);
    count += station.sums.count > 0 ? 1 : 0;
    steps += station.verdict.steps.size();
    if (!station.verdict.is_usable && ++refused <= most_named)
      refusals += fmt::format("    {}  {}\n", station.name, station.verdict.reason);
  }
  steps += adjustment.drift().steps.size();
  const auto [lowest, highest] = std::ranges::minmax(adjustment.drift().by_day, {}, &Bias::mm);
  return fmt::format(
             "  subtracted  from ZTD, {:.1f} mm RMS over {} stations, with {} step{}; of that, {:.1f} to {:.1f} mm for "
             "the whole network\n",
             std::sqrt(squares / count), stations.size(), steps, steps == 1 ? "" : "s", lowest.mm, highest.mm) +
         (refused > 0 ? fmt::format("  not to use  {} stations\n{}", refused, refusals) : "");
}

}  // namespace tropogrid
