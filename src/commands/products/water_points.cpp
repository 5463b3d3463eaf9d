#include "tropogrid/commands/products/water_points.hpp"

#include "tropogrid/commands/inputs/point_table.hpp"
#include "tropogrid/network/background.hpp"
#include "tropogrid/network/water_maps.hpp"
#include "tropogrid/parallel/work.hpp"
#include "tropogrid/runtime/table_output.hpp"

namespace tropogrid {
namespace {

struct Row {
  TmQuery query;
  WaterEstimate estimate{};
  Flags flags{};
};

/// The rows are those of one batch, in order of time.
std::vector<WaterEstimate> estimate_batch(const Job& job, const MapInputs& inputs, std::vector<Snapshot> snapshots,
                                          std::span<Row* const> rows) {
  inputs.add_background(snapshots);
  const WaterMaps maps(inputs.network(), snapshots);
  struct Visits {
    std::vector<std::size_t> rows;
    std::vector<WaterMaps::Moment> moments;
  };
  std::map<Position, Visits> by_place;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const TmQuery& query = rows[i]->query;
    WaterMaps::Moment moment{static_cast<std::size_t>(
        std::ranges::lower_bound(snapshots, query.weather.time, {}, &Snapshot::time) - snapshots.begin())};
    if (inputs.background() != nullptr)
      moment.background_mm =
          BackgroundWater(*inputs.background(), {query.position}, job.options.constants).at({query.weather.time})[0];
    by_place[query.position].rows.push_back(i);
    by_place[query.position].moments.push_back(moment);
  }
  std::vector<WaterEstimate> estimates(rows.size());
  for (const auto& [place, visits] : by_place) {
    auto row = visits.rows.begin();
    for (const WaterEstimate& estimate : maps.at(place, visits.moments)) estimates[*row++] = estimate;
  }
  return estimates;
}

void estimate_all(Job& job, const MapInputs& inputs, std::span<Row> rows) {
  const auto time_of = [](const Row* row) { return row->query.weather.time; };
  std::vector<Row*> due;
  for (Row& row : rows) {
    const Position& place = row.query.position;
    row.flags.raise(Flag::no_position, !place.located());
    row.flags.raise(Flag::no_height, place.located() && !place.complete());
    row.flags.raise(Flag::undated, time_of(&row) == no_time);
    if (row.flags.ok()) due.push_back(&row);
  }
  std::ranges::stable_sort(due, {}, time_of);
  std::vector<Time> times(due.size());
  std::ranges::transform(due, times.begin(), time_of);
  times.erase(std::ranges::unique(times).begin(), times.end());
  const SnapshotStore store = inputs.snapshots_at(std::move(times));
  auto next = due.begin();
  for (const auto& estimates : compute_everywhere(job.ranks, store.batches().size(), [&](std::size_t batch) {
         const IndexRange& range = store.batches()[batch];
         return estimate_batch(job, inputs, store.load(batch),
                               {std::ranges::lower_bound(due, store.times()[range.first], {}, time_of),
                                std::ranges::upper_bound(due, store.times()[range.end - 1], {}, time_of)});
       })) {
    for (const WaterEstimate& estimate : estimates) {
      (*next)->estimate = estimate;
      (*next++)->flags.raise(Flag::outside_model, !known(estimate.pw_mm));
    }
  }
}

}  // namespace

void write_water_at_points(Job& job, const MapInputs& inputs, const std::vector<std::string>& paths) {
  const PointTable table(job, paths);
  std::vector<Row> rows;
  std::vector<IndexRange> blocks;
  for (std::size_t block = 0; block < table.blocks(); ++block) {
    const PointBlock points = table.load(block);
    blocks.push_back({rows.size(), rows.size() + points.size()});
    for (std::size_t i = 0; i < points.size(); ++i) rows.push_back({points.query(i)});
  }
  estimate_all(job, inputs, rows);

  Schema<Row> schema("points", "Precipitable water from GNSS at given places and times", false);
  schema.add(TableColumn::of("pw_mm"), [](const Row& row) { return row.estimate.pw_mm; })
      .add(TableColumn::of("pw_sigma_mm"), [](const Row& row) { return row.estimate.sigma_mm; })
      .add(TableColumn::of("zwd_mm"), [](const Row& row) { return row.estimate.zwd_mm; })
      .add(TableColumn::flags(), &Row::flags);
  schema.layout().attributes = inputs.described();
  const auto produce = [&](std::size_t i) {
    const std::span<const Row> part = std::span(rows).subspan(blocks[i].first, blocks[i].size());
    Tally tally;
    for (const Row& row : part) tally.count_rows("", row.flags, 1, "points");
    job.ledger.add(tally);
    Rows written = schema.rows(part);
    written.with_values = std::ranges::count_if(part, &Flags::ok, &Row::flags);
    return table.rows_with(table.load(i), schema.layout(), std::move(written));
  };
  write_table(job, job.options.output, table.layout_with(schema.layout()), blocks.size(), produce,
              "points: they need a time at which stations have data");
}

}  // namespace tropogrid
