#pragma once

#include "tropogrid/commands/inputs/sounding_halves.hpp"
#include "tropogrid/parallel/work.hpp"
#include "tropogrid/soundings/integration.hpp"
#include "tropogrid/soundings/launches.hpp"

namespace tropogrid {

/// Which soundings a command wants.
struct SoundingRequest {
  const StationList& stations;  // for formats that carry no position
  Period period;
  bool with_tables = true;  // whether to take what `sonde` wrote, and other tables of Tm
};

/// Soundings from any inputs, each turned into a `Row` as it is read, and kept on disk by station. A launch counts
/// once, in however many files and under however many names it comes.
template <std::derived_from<ColumnSummary> Row = ColumnSummary>
class SoundingArchive {
 public:
  /// How a sounding becomes a row. `settings` must tell it from any other way, since checkpoints keep the rows.
  struct Derivation {
    std::function<Row(Sounding&)> derive;
    std::string settings{};
  };

  /// Collective.
  SoundingArchive(Job& job, SoundingRequest request, Derivation derivation)
      : job_(job),
        request_(request),
        derivation_(std::move(derivation)),
        spool_(job.ranks, job.scratch_path(), stretch_length, same_launch_gap) {}
  SoundingArchive(Job& job, SoundingRequest request)
      : SoundingArchive(job, request,
                        {[&job](Sounding& sounding) { return integrate_sounding(sounding, job.options.constants); }}) {}

  /// Reads the inputs. `others` takes whatever else they hold. Collective.
  Reading read(const std::vector<std::string>& paths, Receiver others = {}) {
    listen(others);
    const std::string key = digest(pack(std::pair(request_.period, request_.stations.all()))) + derivation_.settings;
    Reading reading = read_inputs(job_, paths, others, {key, {&spool_}});
    seal(reading);
    return reading;
  }

  /// In place of `read`, for a command that reads the inputs itself, and then calls `seal`.
  void listen(Receiver& receiver) {
    halves_.listen(receiver);
    receiver.sounding = [this](Document& document, Sounding& sounding) { add(document.origin(), sounding); };
    if (!request_.with_tables) return;
    receiver.summary = [this](Document& document, std::string_view station, const ColumnSummary& summary) {
      if (!request_.period.contains(summary.time)) return;
      Row row{summary};
      complete(row.position, station);
      row.flags.raise(Flag::no_position, !row.position.located());
      row.flags.raise(Flag::no_height, !known(row.position.height_m));
      spool_.add(document.origin(), station, row.time, row);
    };
  }

  /// Collective.
  void seal(const Reading& reading) {
    halves_.join(job_, reading, [this](SourceId source, Sounding& sounding) { add(source, sounding); });
    spool_.seal(reading.discarded);
    const std::vector<std::string> names = spool_.stations();
    const auto latest =
        compute_everywhere(job_.ranks, names.size(), [&](std::size_t i) { return latest_start(names[i]); });
    StationList all;
    std::set<std::string> launch_sites;
    for (std::size_t i = 0; i < names.size(); ++i) {
      all.add(names[i], latest[i].position);
      if (latest[i].levels > 0) launch_sites.insert(names[i]);
    }
    merged_ = merge_names(all, launch_sites);
    StationList stations;
    std::set<SeriesKey> keys;
    for (const auto& [station, its_names] : merged_) {
      stations.add(station, all.all().at(station));
      for (const std::string& name : its_names) {
        for (const SeriesKey& key : spool_.keys_of(name)) keys.insert({station, key.stretch});
      }
    }
    keys_.assign(keys.begin(), keys.end());
    aliases_ = StationAliases(stations);
  }

  /// Stretches of a few years under one name, sorted.
  [[nodiscard]] const std::vector<SeriesKey>& keys() const { return keys_; }
  /// Each station once, with all of its names.
  [[nodiscard]] const std::vector<std::vector<std::string>>& stations() const { return aliases_.groups(); }

  /// The soundings of a stretch in order of time, flagged ones included. Counts them in `tally`, if given.
  [[nodiscard]] std::vector<Row> load(const SeriesKey& key, Tally* tally = nullptr) const {
    std::vector<Row> rows = load_merged(key);
    std::erase_if(rows, [&](const Row& row) { return spool_.stretch_of(row.time) != key.stretch; });
    const std::size_t with_copies = rows.size();
    drop_own_copies(rows);
    flag_starts_aloft(rows);
    for (const std::string& alias : aliases_.of(key.station))
      drop_copies_under_alias(rows, key.station, load_merged({alias, key.stretch}), alias);
    if (tally == nullptr) return rows;

    tally->left_out["copies of a launch"] += static_cast<std::int64_t>(with_copies - rows.size());
    std::map<std::uint32_t, std::int64_t> by_flags;
    for (const Row& row : rows) ++by_flags[row.flags.bits()];
    for (const auto& [bits, count] : by_flags) tally->count_rows(key.station, Flags(bits), count, "soundings");
    return rows;
  }

  /// Calls `use` with each sounding of a station, flagged ones included, one of its names after the other.
  template <class Use>
  void for_each_of(std::size_t station, Tally* tally, const Use& use) const {
    for (const std::string& name : stations()[station]) {
      for (const SeriesKey& key : std::ranges::equal_range(keys_, name, {}, &SeriesKey::station)) {
        for (const Row& row : load(key, tally)) use(row);
      }
    }
  }

 private:
  static constexpr Duration stretch_length = 1024 * day;

  void complete(Position& position, std::string_view station) const {
    if (!position.complete()) position = position.completed_by(request_.stations.position_of(station));
  }

  void add(const Origin& origin, Sounding& sounding) {
    if (!request_.period.contains(sounding.time)) return;
    complete(sounding.position, sounding.station);
    spool_.add(origin, sounding.station, sounding.time, derivation_.derive(sounding));
  }

  [[nodiscard]] std::vector<Row> load_merged(const SeriesKey& key) const {
    const std::vector<std::string>& names = merged_.at(key.station);
    std::vector<Row> rows = spool_.load(key);
    for (const std::string& name : std::span(names).subspan(1))
      std::ranges::copy(spool_.load({name, key.stretch}), std::back_inserter(rows));
    return rows;
  }

  struct Start {
    Position position;
    std::int64_t levels = 0;
  };
  [[nodiscard]] Start latest_start(const std::string& name) const {
    const std::span<const SeriesKey> keys = spool_.keys_of(name);
    for (auto key = keys.rbegin(); key != keys.rend(); ++key) {
      for (const Row& row : spool_.load(*key)) {
        if (row.position.located()) return {row.position, row.levels};
      }
    }
    return {};
  }

  Job& job_;
  SoundingRequest request_;
  Derivation derivation_;
  SoundingHalves halves_;
  Spool<Row> spool_;
  std::map<std::string, std::vector<std::string>> merged_;
  std::vector<SeriesKey> keys_;
  StationAliases aliases_;
};

}  // namespace tropogrid
