#include "tropogrid/runtime/ledger.hpp"

#include <fmt/core.h>
#include <fmt/format.h>

namespace tropogrid {
namespace {

std::string station_lines(const Counts& by_station, std::size_t most) {
  std::map<std::string_view, Counts> stations;
  for (const auto& [key, count] : by_station) {
    const std::size_t tab = key.rfind('\t');
    stations[std::string_view(key).substr(0, tab)][key.substr(tab + 1)] = count;
  }
  std::multimap<std::int64_t, std::string_view, std::greater<>> by_loss;
  for (const auto& [station, counts] : stations) {
    std::int64_t lost = 0;
    for (const auto& [reason, count] : counts) lost += reason == "ok" ? 0 : count;
    if (lost > 0) by_loss.emplace(lost, station);
  }
  std::string text;
  std::size_t shown = 0;
  for (const auto& [lost, station] : by_loss) {
    if (++shown > most) return text + fmt::format("    and {} more stations, with --verbose\n", by_loss.size() - most);
    text += fmt::format("    {}  {}\n", station, format_counts(stations[station]));
  }
  return text;
}

}  // namespace

std::string summary_of(const Tally& tally, std::size_t most_stations) {
  const auto& [files, used, left_out, by_station, named_columns, damaged_records, skipped_files, faults, notes] = tally;
  std::string text;
  for (const std::string& fault : faults) text += "warning: " + fault + "\n";
  const std::int64_t unlisted = damaged_records + skipped_files - std::ssize(faults);
  if (unlisted > 0) text += fmt::format("warning: and {} more faults\n", unlisted);
  if (!files.empty()) text += "  files read  " + format_counts(files) + "\n";
  if (!used.empty()) text += "  used        " + format_counts(used) + "\n";
  Counts lost = left_out;
  if (damaged_records > 0) lost["damaged records"] += damaged_records;
  if (skipped_files > 0) lost["unreadable files"] += skipped_files;
  if (!lost.empty()) text += "  left out    " + format_counts(lost) + "\n";
  text += station_lines(by_station, most_stations);
  for (const std::string& note : notes) text += "note: " + note + "\n";
  return text;
}

void Ledger::add(const Tally& tally) {
  const std::scoped_lock lock(mutex_);
  tally_.add(tally);
}

Tally Ledger::total(const Communicator& ranks) const {
  Tally sum = ranks.reduce(tally_, std::mem_fn(&Tally::add));
  ranks.broadcast(sum);
  return sum;
}

}  // namespace tropogrid
