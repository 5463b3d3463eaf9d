#include "tropogrid/runtime/inputs.hpp"

#include <fmt/format.h>

#include <numeric>

#include "tropogrid/core/text.hpp"
#include "tropogrid/io/bytes/pieces.hpp"
#include "tropogrid/io/bytes/walk.hpp"
#include "tropogrid/io/codecs/geotiff.hpp"
#include "tropogrid/io/grids/stored.hpp"
#include "tropogrid/io/tables/table_reader.hpp"
#include "tropogrid/parallel/work.hpp"

namespace tropogrid {
namespace {

std::string needed_columns(unsigned wanted) {
  if ((wanted & holds_brightness) != 0) return "time, tb1_k and tb2_k";

  if ((wanted & holds_wet_delays) != 0)
    return "station, time and zwd_mm, as pwv writes, or azimuth_deg, elevation_deg and swd_mm";
  if ((wanted & holds_slants) != 0) return "station, time, azimuth_deg, elevation_deg and swd_mm";
  if ((wanted & holds_delays) != 0) return "station, time and ztd_mm";
  if ((wanted & holds_summaries) != 0) return "station, latitude, longitude, height_m and tm_k";
  if ((wanted & holds_soundings) != 0) return "station, time, pressure_hpa, temperature_k, and dewpoint_k or rh_pct";
  if ((wanted & holds_met) != 0) return "station, time, and ps_hpa or ts_k";
  return "station, latitude, longitude, and height_m or ellipsoidal_height_m";
}

std::string variables_of(const NetcdfFile& file) {
  constexpr std::size_t most = 12;
  const std::span names = file.variables();
  if (names.empty()) return "no variables outside its groups";
  return "the variables " + join(names.first(std::min(most, names.size())), ", ") +
         (names.size() > most ? " and more" : "");
}

Tally read_one(const InputFile& file, const Piece& piece, const CommonOptions& options, const Receiver& receiver,
               Journal* journal, const FaultHandler& on_fault) {
  Tally tally;
  const auto read = [&](Document& document) {
    document.keep(journal);
    std::string why_not;
    if (!read_by_format(document, receiver, why_not)) {
      // A table that nothing reads is more likely misunderstood than a stray.
      const bool is_table = !document.netcdf() && document.table() != nullptr;
      const unsigned kinds = is_table && document.table()->has({"time"}) ? ~unsigned{holds_stations} : ~0U;
      if ((file.named && document.name() == file.path) || (is_table && find_format(document, kinds) == nullptr))
        throw BadFile("{}", why_not);
      if (is_table) document.tally().notes.insert(fmt::format("{} is not used: {}", document.name(), why_not));
      ++document.tally().left_out["files of other kinds"];
    }
    document.finish();
    tally.add(document.tally());
  };
  walk_piece(file, piece, options, read, [&](const std::string& message, SourceRange sources) {
    if (journal != nullptr) journal->spoil();
    on_fault(message, sources);
  });
  if (piece.number > 0) tally.files.clear();
  return tally;
}

/// Takes a file's records from its checkpoint, or reads it and keeps one.
Tally read_or_repeat(Job& job, const InputFile& file, const Piece& piece, unsigned wanted, const Repeatable& repeatable,
                     const std::function<Tally(Journal*)>& read) {
  const Checkpoints* checkpoints = job.resumption.files;
  if (checkpoints == nullptr || repeatable.spools.empty() || piece.size() > 2 * Journal::largest) return read(nullptr);
  const CommonOptions& options = job.options;
  const SourceId first_source = piece.first_source();
  const std::string key = fmt::format("{} {}-{} {} {} {} {} {} {} {}", digest(pack(file)), piece.start, piece.end,
                                      wanted, options.constants.name, static_cast<int>(options.date_order),
                                      options.strict, digest(pack(std::pair(options.columns, options.missing_codes))),
                                      options.utc_offset.value_or(day), repeatable.key);
  std::string layout;
  for (const ByteSpool* spool : repeatable.spools) layout += fmt::format("{} ", spool->record_size());
  {
    static std::mutex mutex;
    const std::scoped_lock lock(mutex);
    job.resumption.files_in_use.push_back(Checkpoints::name_of(key));
  }
  if (auto stored = checkpoints->get_as<std::pair<Tally, Bytes>>(key, layout);
      stored && Journal::replay(stored->second, repeatable.spools, first_source)) {
    stored->first.files = {{"from checkpoints", piece.number == 0 ? 1 : 0}};
    return stored->first;
  }
  Journal journal(repeatable.spools, first_source);
  Tally tally = read(&journal);
  if (auto records = journal.content()) checkpoints->put(key, pack(std::pair(tally, std::move(*records))), layout);
  return tally;
}

}  // namespace

bool Reading::is_discarded(SourceId source) const {
  return std::ranges::any_of(discarded,
                             [&](const SourceRange& range) { return source >= range.first && source <= range.last; });
}

const std::string& Reading::path_of(SourceId source) const {
  return files.at(source / sources_per_file).path;
}

bool read_by_format(Document& document, const Receiver& receiver, std::string& why_not) {
  if (document.first_line().empty()) throw BadFile("the file is empty");
  if (receiver.first_refusal && receiver.first_refusal(document)) return true;
  const unsigned wanted = receiver.wanted();
  if (const Format* format = find_format(document, wanted)) {
    format->read(document, receiver);
    ++document.tally().files[std::string(format->name)];
    return true;
  }
  const std::string kind = document.netcdf() ? stored_kind(*document.netcdf()) : "";
  const Format* other = find_format(document);
  if (const TableReader* table = (wanted & ~(holds_fields | holds_swaths)) != 0 ? document.table() : nullptr) {
    why_not = fmt::format("it is a table of {}, and one of {} needs {}", join(table->names(), ", "),
                          describe_contents(wanted), needed_columns(wanted));
    why_not += table->objections().empty() ? ". Name them with --column" : "; " + table->objections().front();
  } else if (other != nullptr) {
    why_not = fmt::format("it is {}, which holds {} and no {}", other->name, describe_contents(other->contents),
                          describe_contents(wanted));
  } else if (!kind.empty()) {
    why_not = fmt::format("it is the output of tropogrid {}, which holds no {}", kind, describe_contents(wanted));
  } else if (document.netcdf()) {
    throw BadFile("unknown format: it is NetCDF with {}, and none of those is known to hold {}{}",
                  variables_of(*document.netcdf()), describe_contents(wanted),
                  (wanted & holds_fields) != 0 ? ". For a field, name them, as with --variable t=NAME,q=NAME" : "");
  } else if (is_tiff(document)) {
    why_not = "it is a TIFF, which can only be terrain";
  } else {
    const bool may_be_table =
        std::ranges::count_if(document.first_line(),
                              [](char letter) { return letter == ',' || letter == ';' || letter == '\t'; }) > 0 &&
        !contains(document.head(), {"\0", 1});
    throw BadFile("unknown format: it is none of those that tropogrid reads (it starts with {}){}",
                  quoted(document.first_line().substr(0, 30)),
                  may_be_table ? ". If it is a table, name its columns with --column" : "");
  }
  return false;
}

Reading read_inputs(Job& job, const std::vector<std::string>& paths, const Receiver& receiver,
                    const Repeatable& repeatable) {
  Reading reading;
  job.ranks.on_root([&] { reading.files = find_input_files(paths); });
  job.ranks.broadcast(reading.files);
  const std::vector<InputFile>& files = reading.files;
  double total_size = 0;
  for (const InputFile& file : files) {
    job.inputs.push_back(file.path);
    total_size += static_cast<double>(file.size);
  }
  std::vector<Piece> pieces = cut_into_pieces(job.ranks, job.options, files, receiver);
  std::ranges::stable_sort(pieces, std::greater(), &Piece::size);

  std::mutex mutex;
  std::vector<SourceRange> discarded;
  const FaultHandler skip = [&](const std::string& message, SourceRange sources) {
    if (job.options.strict) throw Error("{}", message);

    job.ledger.add({.skipped_files = 1, .faults = {message}});
    const std::scoped_lock lock(mutex);
    discarded.push_back(sources);
  };
  const auto read_file = [&](std::size_t item) {
    const Piece& piece = pieces[item];
    const InputFile& file = files[piece.file];
    job.ledger.add(read_or_repeat(job, file, piece, receiver.wanted(), repeatable, [&](Journal* journal) {
      return read_one(file, piece, job.options, receiver, journal, skip);
    }));
  };
  Progress progress(job, "reading", total_size);
  for_each_when_free(job.ranks, pieces.size(), read_file,
                     [&](std::size_t item) { progress.advance(static_cast<double>(pieces[item].size())); });
  for (const auto& part : job.ranks.all_gather(discarded))
    std::ranges::copy(part, std::back_inserter(reading.discarded));
  return reading;
}

StationList read_station_lists(Job& job, const std::vector<std::string>& paths) {
  StationList stations;
  if (paths.empty()) return stations;
  Collected<std::pair<std::string, Position>> entries;
  Receiver receiver;
  receiver.station = [&](Document& document, std::string_view name, const Position& position) {
    entries.add(document, {std::string(name), position});
  };
  const Reading reading = read_inputs(job, paths, receiver);
  for (const auto& [source, entry] : entries.gather(job.ranks, reading)) stations.add(entry.first, entry.second);
  job.require_usable(!stations.all().empty(), "station positions in --stations");
  return stations;
}

}  // namespace tropogrid
