#pragma once

#include "tropogrid/commands/inputs/delay_archive.hpp"
#include "tropogrid/commands/inputs/sounding_archive.hpp"
#include "tropogrid/runtime/field_archive.hpp"
#include "tropogrid/series/source.hpp"

namespace tropogrid {

/// One variable from whatever the inputs hold: tables, soundings, delays, other sensors, or a grid. Flagged values are
/// left out.
class Source : public SeriesSource {
 public:
  /// `on_weather`, if set, gets the surface weather that the same files hold. Unless the variable `is_required`, tables
  /// that have only PW are passed over, and the source may be empty. Collective.
  Source(Job& job, const std::vector<std::string>& inputs, const std::vector<std::string>& station_lists,
         Variable variable, Receiver::Handler<std::string_view, const Met&> on_weather = {}, bool is_required = true);

  [[nodiscard]] bool empty() const { return !grid_ && stations_.empty(); }

  [[nodiscard]] const Reading& reading() const { return reading_; }
  [[nodiscard]] const StationList& listed() const { return listed_; }

  [[nodiscard]] const GriddedSource* grid() const override { return grid_.get(); }
  /// Turns a grid into series at some of its nodes. Collective.
  void sample_grid_at_nodes(const Job& job);

  [[nodiscard]] const std::vector<StationGroup>& stations() const override { return stations_; }
  [[nodiscard]] const std::vector<Block>& blocks() const override { return blocks_; }
  [[nodiscard]] std::vector<Observation> load(const Block& block) const override;

  /// A station's whole series, within the job's period.
  [[nodiscard]] std::vector<Observation> load_station(std::size_t series) const;
  /// The same, a block at a time.
  void for_each_part(std::size_t series, const std::function<void(std::span<const Observation>)>& work) const;

 private:
  Receiver receiver(Collected<std::string>& products);
  bool read_table(Document& document);
  void add_soundings(Job& job, const SoundingArchive<>& soundings);
  void add_delays(Job& job, const DelayArchive& delays);
  void index(const Job& job, const StationList& listed);

  Variable variable_;
  bool is_required_;
  Period asked_;
  Period period_;  // with the margins of blocks
  Receiver::Handler<std::string_view, const Met&> on_weather_;
  StationList listed_;
  Reading reading_;
  std::optional<Spool<Observation>> spool_;
  FieldArchive fields_;
  std::unique_ptr<GriddedSource> grid_;
  std::vector<StationGroup> stations_;
  std::vector<Block> blocks_;
};

}  // namespace tropogrid
