#include "tropogrid/commands/inputs/export_records.hpp"

#include <fmt/format.h>

#include <atomic>

#include "tropogrid/assimilation/bias_correction.hpp"
#include "tropogrid/assimilation/zenith_records.hpp"
#include "tropogrid/commands/inputs/profile_source.hpp"
#include "tropogrid/commands/inputs/station_table.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/io/bytes/walk.hpp"
#include "tropogrid/io/grids/stored.hpp"
#include "tropogrid/parallel/work.hpp"

namespace tropogrid {
namespace {

StationList read_blocked(Job& job, const ExportRequest& options) {
  StationList blocked;
  for (const std::string& name : options.block) blocked.add(name, {});
  job.ranks.together([&] {
    for (const std::string& path : options.block_list) {
      read_document(path, job.options, [&](Document& document) {
        document.for_each_line([&](std::string_view line) {
          for (const std::string_view name : split(line.substr(0, line.find('#')), ',')) blocked.add(as_utf8(name), {});
        });
      });
    }
  });
  return blocked;
}

/// A standing block list may name any stations, but a name that was typed should match one.
void note_idle_blocks(Job& job, std::span<const std::string> names, std::span<const StationGroup> stations) {
  StationList present;
  for (const StationGroup& station : stations) present.add(station.name, {});
  for (const std::string& name : names) {
    if (present.all_matches(name).empty()) job.ledger.note(fmt::format("--block {} matches no station", name));
  }
}

/// By station. Collective.
std::vector<RunningBias> running_biases(Job& job, const DelayArchive& delays, ExportVariable variable) {
  const std::vector<Block>& blocks = delays.blocks();
  const auto parts = compute_everywhere(job.ranks, blocks.size(), [&](std::size_t i) {
    auto departures = departures_of(delays.split(blocks[i]), delays.stations()[blocks[i].series].position, variable,
                                    job.options.constants);
    std::erase_if(departures, [&](const Departure& departure) { return !blocks[i].owns(departure.time); });
    return departures;
  });
  std::vector<RunningBias> biases(delays.stations().size());
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    for (const Departure& departure : parts[i]) biases[blocks[i].series].add(departure);
  }
  job.require_usable(!std::ranges::all_of(biases, &RunningBias::empty),
                     "reference for the bias correction: no field covers a station at the time of its data");
  return biases;
}

/// Passes to the store what the lists of stations let through.
class Gate {
 public:
  /// Collective.
  Gate(Job& job, const ExportRequest& request, ExportStore& store)
      : request_(request), period_(job.options.period), store_(store), blocked_(read_blocked(job, request)) {
    if (request.station_table.empty()) return;
    std::vector<ListedStation> table = read_station_table(job, request.station_table);
    for (ListedStation& station : table) station.use = station.use && !is_blocked(station.name);
    white_list_.emplace(std::move(table), request.table_thin_km);
  }

  struct Pass {
    Corrections corrections;
    const char* why_not = nullptr;
  };
  [[nodiscard]] Pass pass(std::string_view station, std::string_view centre, const Position& position) const {
    Pass pass{{.keep_listed_bias = request_.keep_bias, .error_floor = request_.error_floor}};
    if (white_list_) {
      const WhiteList::Verdict verdict = white_list_->judge(station, centre, position);
      pass.corrections.listed = verdict.station;
      pass.why_not = verdict.why_not;
    }
    if (is_blocked(station)) pass.why_not = "of blocked stations";
    return pass;
  }

  void add(const Origin& origin, std::string_view station, std::string_view centre, const Pass& pass,
           ExportRecord record, Tally& tally) const {
    if (!period_.contains(record.time)) return;
    if (pass.why_not != nullptr) return void(++tally.left_out[pass.why_not]);
    if (centre.empty() && pass.corrections.listed != nullptr) centre = pass.corrections.listed->centre;
    record.station = StationName(station);
    centre.copy(record.centre.data(), record.centre.size() - 1);
    store_.add(origin, record, tally);
  }

 private:
  [[nodiscard]] bool is_blocked(std::string_view station) const {
    return !blocked_.all().empty() && !blocked_.all_matches(station).empty();
  }

  const ExportRequest& request_;
  Period period_;
  ExportStore& store_;
  StationList blocked_;
  std::optional<WhiteList> white_list_;
};

void add_block(const Job& job, const DelayArchive& delays, std::size_t index, ExportVariable variable,
               const std::function<double(Time)>& running_bias, const Gate& gate, Tally& tally) {
  constexpr std::size_t longest_centre = 4;  // a longer one is the name of a program
  const Block& block = delays.blocks()[index];
  const StationGroup& station = delays.stations()[block.series];
  const std::string_view name = without_solution(station.name);
  const bool is_alone = name == station.name;
  const std::string centre = is_alone && station.centre.size() > longest_centre ? "" : station.centre;
  Gate::Pass pass = gate.pass(name, station.centre, station.position);
  const SplitSeries series = delays.split(block);
  const Duration interval = sampling_interval(series.delays);
  for (const SplitDelay& delay : series.delays) {
    if (!block.owns(delay.time) || !job.options.period.contains(delay.time)) continue;
    if (!is_usable(delay)) tally.count_rows("", delay.flags, 1, "");
    if (is_usable(delay) && !known(exported_value(variable, delay)))
      ++tally.left_out["delays without precipitable water"];
    if (!known(exported_value(variable, delay))) continue;
    const double bias = running_bias(delay.time);
    if (!known(bias)) ++tally.used["without bias correction, for want of history"];
    pass.corrections.bias = known_or(bias, 0);
    ExportRecord record = zenith_record(delay, variable, pass.corrections, job.options.constants);
    record.interval = interval;
    gate.add(derived_source + index, name, centre, pass, record, tally);
  }
  if (pass.corrections.listed != nullptr && std::ranges::any_of(series.delays, &Delay::is_adjusted))
    tally.notes.insert("adjust has corrected these delays, so the station table's bias is not subtracted again");
  if (tally.left_out.contains("flagged no_position"))
    tally.notes.insert("some stations have no position: give a station list with --stations");
}

void add_zenith(Job& job, const ExportRequest& request, const DelayArchive& delays, ExportVariable variable,
                const Gate& gate) {
  note_idle_blocks(job, request.block, delays.stations());
  std::vector<RunningBias> biases;
  if (request.bias_window > 0) biases = running_biases(job, delays, variable);
  for_each_when_free(job.ranks, delays.blocks().size(), [&](std::size_t index) {
    const auto running_bias = [&](Time time) {
      return biases.empty() ? 0 : biases[delays.blocks()[index].series].at(time, request.bias_window);
    };
    Tally tally;
    add_block(job, delays, index, variable, running_bias, gate, tally);
    job.ledger.add(tally);
  });
}

void add_profiles(Job& job, const ExportRequest& request, const DelayArchive& delays, ExportVariable variable,
                  std::span<const std::pair<SourceId, int>> files, const Gate& gate) {
  if (!request.station_table.empty()) throw UsageError("--station-table is for delays, and profiles have no stations");
  const ProfileSource source(job, request, variable, delays);
  for (const auto& [file, unused] : files) {
    source.read(delays.reading().path_of(file), [&](const Origin& origin, ExportRecord record, Tally& tally) {
      const std::string name = name_from_position(record.position);
      if (request.error_floor > 0) record.error = std::fmax(record.error, request.error_floor);
      gate.add(origin, name, "", gate.pass(name, "", record.position), record, tally);
    });
  }
}

}  // namespace

ExportVariable read_export_records(Job& job, const ExportRequest& request, ExportStore& store) {
  using enum ExportVariable;
  const Gate gate(job, request, store);
  const StationList listed = read_station_lists(job, request.stations);
  Collected<int> tomo_files;
  std::atomic<bool> has_slants = false;
  Receiver others;
  others.first_refusal = [&](Document& document) {
    const bool is_tomo = document.netcdf() && stored_kind(*document.netcdf()) == "tomo";
    if (is_tomo) tomo_files.add(document, 0);
    return is_tomo;
  };
  if (request.variable.value_or(swd) == swd) {
    others.slant = [&](Document& document, std::string_view station, Slant slant) {
      // Unless they are asked for, slants are exported only from a table of nothing else.
      if (!request.variable && document.table() == nullptr) return;
      slant.position = slant.position.completed_by(listed.position_of(station));
      if (slant.part != SlantPart::wet || !slant.position.complete())
        return void(
            ++document.tally().left_out["slants without a wet delay or a position (pass them through slant first)"]);
      has_slants = true;
      const Gate::Pass pass = gate.pass(without_solution(station), solution_of(station), slant.position);
      gate.add(document.origin(), without_solution(station), solution_of(station), pass,
               slant_export_record(slant, pass.corrections), document.tally());
    };
  }
  const ConversionOptions reading{.inputs = request.inputs,
                                  .met = request.bias_window > 0 ? request.field : std::vector<std::string>()};
  const DelayArchive delays(job, reading, {.others = others, .listed = &listed, .margin = request.bias_window});
  const auto fields_found = tomo_files.gather(job.ranks, delays.reading());
  const ExportVariable variable =
      request.variable.value_or(job.ranks.any(has_slants) ? swd : (fields_found.empty() ? ztd : humidity));

  if (variable == ztd || variable == pw) add_zenith(job, request, delays, variable, gate);
  if (variable == humidity || variable == refractivity)
    add_profiles(job, request, delays, variable, fields_found, gate);
  store.seal(delays.reading().discarded);
  const bool lacks_water = variable == pw && request.station_table.empty();
  job.require_usable(store.file_count() > 0,
                     lacks_water ? "precipitable water: convert the delays with pwv first" : "observations to export");
  return variable;
}

}  // namespace tropogrid
