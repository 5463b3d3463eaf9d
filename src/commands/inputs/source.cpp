#include "tropogrid/commands/inputs/source.hpp"

#include <fmt/format.h>

#include "tropogrid/climatology/fit/samples.hpp"
#include "tropogrid/commands/inputs/product_grid.hpp"
#include "tropogrid/commands/inputs/station_series.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/io/grids/stored.hpp"
#include "tropogrid/io/tables/weather_columns.hpp"

namespace tropogrid {

Source::Source(Job& job, const std::vector<std::string>& inputs, const std::vector<std::string>& station_lists,
               Variable variable, Receiver::Handler<std::string_view, const Met&> on_weather, bool is_required)
    : variable_(variable),
      is_required_(is_required),
      asked_(job.options.period),
      period_(job.options.period.widened(gnss_margin)),
      on_weather_(std::move(on_weather)),
      listed_(read_station_lists(job, station_lists)) {
  spool_.emplace(job.ranks, job.scratch_path(), gnss_stretch, gnss_margin);
  Collected<std::string> products;
  Receiver others = receiver(products);
  SoundingArchive<> soundings(
      job, {.stations = listed_, .period = period_, .with_tables = variable == Variable::wet_refractivity});
  soundings.listen(others);
  const DelayArchive delays(job, {inputs}, {.others = others, .listed = &listed_});
  reading_ = delays.reading();
  soundings.seal(reading_);
  add_soundings(job, soundings);
  add_delays(job, delays);
  spool_->seal(reading_.discarded);
  fields_.seal(job, reading_);
  index(job, listed_);

  const auto product_files = products.gather(job.ranks, reading_);
  const std::string name = join(inputs, ", ");
  if (product_files.size() + (fields_.empty() ? 0 : 1) + (stations_.empty() ? 0 : 1) > 1)
    throw Error("{} holds both a grid and other data: give one kind", name);
  job.ranks.together([&] {
    if (!product_files.empty()) grid_ = grid_of_product(reading_.path_of(product_files.front().first), variable);
    if (!fields_.empty()) grid_ = grid_of_fields(fields_, variable, job.options.constants);
  });
  job.require_usable(!empty() || !is_required,
                     fmt::format("{} in {}{}", column_of(variable), name,
                                 delays.stations().empty() ? "" : ": convert its delays with pwv first"));
}

Receiver Source::receiver(Collected<std::string>& products) {
  Receiver result;
  fields_.listen(result);
  result.met = on_weather_;
  if (variable_ == Variable::pw) {
    result.water = [&](Document& document, std::string_view station, const Observation& water) {
      if (period_.contains(water.time)) spool_->add(document.origin(), station, water.time, water);
    };
  }
  result.first_refusal = [&](Document& document) {
    const std::string kind = document.netcdf() ? stored_kind(*document.netcdf()) : "";
    if (kind != "tomo" && kind != "map" && kind != "grid" && kind != "swaths") return read_table(document);
    products.add(document, kind);
    return true;
  };
  return result;
}

bool Source::read_table(Document& document) {
  const std::string name = column_of(variable_);
  TableReader* table = document.table();
  if (table == nullptr || !table->has({"time"}) || !table->tells_stations()) return false;
  if (!table->has({name})) return !is_required_ && table->has({"pw_mm"}) && !table->has({"pressure_hpa"});
  // A user's table of delays needs the screening that other delays get.
  if (table->has({"ztd_mm"}) && !table->has({"flag"}) && variable_ == Variable::ztd) return false;
  RowContext row(*table);
  const NumberColumn value(*table, name);
  const std::string sigma_name =
      variable_names()[static_cast<std::size_t>(variable_)] + "_sigma" + std::string(quantity(name).suffix);
  const auto sigma = table->find(sigma_name);
  const WeatherColumns weather(*table);
  const auto of_sounding = table->has({"top_m"}) ? table->find("zwd_mm") : std::nullopt;
  row.for_each_usable_row(document, [&] {
    Observation observation{row.required_time(), row.position(), value(), sigma ? table->number(*sigma) : missing};
    if (!sigma && of_sounding) observation.sigma = sounding_sigma(variable_, table->number(*of_sounding));
    if (known(observation.value) && period_.contains(observation.time))
      spool_->add(document.origin(), row.station(), observation.time, observation);
    if (!on_weather_) return;
    try {
      const Met met = weather(observation.time, observation.position);
      if (holds_weather(met)) on_weather_(document, without_solution(row.station()), met);
    } catch (const BadRecord&) {
      ++document.tally().left_out["rows whose weather is out of range"];  // their own value still counts
    }
  });
  ++document.tally().files["table of " + name];
  return true;
}

void Source::add_soundings(Job& job, const SoundingArchive<>& soundings) {
  for_each_when_free(job.ranks, soundings.keys().size(), [&](std::size_t index) {
    const SeriesKey& key = soundings.keys()[index];
    Tally tally;
    for (const ColumnSummary& sounding : soundings.load(key)) {
      if (!sounding.flags.ok()) tally.count_rows("", sounding.flags, 1, "");
      if (!sounding.flags.ok() || sounding.time == no_time) continue;
      for (const Observation& observation : observations_of(variable_, sounding))
        spool_->add(derived_source + index, key.station, sounding.time, observation);
    }
    job.ledger.add(tally);
  });
}

void Source::add_delays(Job& job, const DelayArchive& delays) {
  for_each_when_free(job.ranks, delays.blocks().size(), [&](std::size_t index) {
    const Block& block = delays.blocks()[index];
    Tally tally;
    for (const SplitDelay& delay : delays.split(block).delays) {
      if (!block.owns(delay.time)) continue;
      const Observation observation = observation_of(variable_, delay);
      if (known(observation.value))
        spool_->add(derived_source + index, delays.stations()[block.series].name, delay.time, observation);
      if (!known(observation.value) && job.options.period.contains(delay.time))
        ++tally.left_out["delays that are flagged or have no " + column_of(variable_)];
    }
    job.ledger.add(tally);
  });
}

void Source::index(const Job& job, const StationList& listed) {
  std::vector<std::string> notes;
  stations_ = group_stations(positions_in(job.ranks, *spool_), listed, notes);
  blocks_ = blocks_of(stations_, *spool_);
}

void Source::sample_grid_at_nodes(const Job& job) {
  spool_.emplace(job.ranks, job.scratch_path(), gnss_stretch, gnss_margin);
  for_each_when_free(job.ranks, grid_->times.size(), [&](std::size_t index) {
    const Time time = grid_->times[index];
    if (!period_.contains(time)) return;
    for (Position node : grid_->sample_nodes()) {
      for (const double height_m : variable_ == Variable::wet_refractivity
                                       ? std::span<const double>(profile_heights)
                                       : std::span<const double>(&node.height_m, 1)) {
        if (height_m < node.height_m) continue;
        const Position point{node.latitude, node.longitude, height_m};
        const GriddedSource::Value found = grid_->at(point, time);
        if (known(found.value))
          spool_->add(index, name_from_position(node), time, {time, point, found.value, found.sigma});
      }
    }
  });
  spool_->seal({});
  grid_.reset();
  index(job, {});
}

std::vector<Observation> Source::load(const Block& block) const {
  const StationGroup& station = stations_[block.series];
  std::vector<Observation> series = load_block(*spool_, station, block.stretch);
  const auto level = [&](const Observation& observation) {
    return variable_ == Variable::wet_refractivity ? observation.position.height_m : 0;
  };
  sort_by_time(series,
               [&](const Observation& observation) { return std::pair(level(observation), observation.value); });
  series.erase(
      std::ranges::unique(
          series, {}, [&](const Observation& observation) { return std::pair(observation.time, level(observation)); })
          .begin(),
      series.end());
  for (Observation& observation : series) observation.position = observation.position.completed_by(station.position);
  return series;
}

void Source::for_each_part(std::size_t series, const std::function<void(std::span<const Observation>)>& work) const {
  for (const Block& block : std::ranges::equal_range(blocks_, series, {}, &Block::series)) {
    std::vector<Observation> part = load(block);
    std::erase_if(part, [&](const Observation& row) { return !block.owns(row.time) || !asked_.contains(row.time); });
    work(part);
  }
}

std::vector<Observation> Source::load_station(std::size_t series) const {
  std::vector<Observation> whole;
  for_each_part(series,
                [&](std::span<const Observation> part) { whole.insert(whole.end(), part.begin(), part.end()); });
  return whole;
}

}  // namespace tropogrid
