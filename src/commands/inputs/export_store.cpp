#include "tropogrid/commands/inputs/export_store.hpp"

#include "tropogrid/assimilation/thinning.hpp"
#include "tropogrid/parallel/work.hpp"
#include "tropogrid/retrieval/station_groups.hpp"

namespace tropogrid {

ExportStore::ExportStore(Job& job, const ExportCutting& cutting, const ExportFormat& format)
    : ranks_(job.ranks),
      cutting_(cutting),
      format_(format),
      spool_(job.ranks, job.scratch_path(),
             cutting.cycle > 0 ? cutting.cycle : (format.by_time ? 6 * hour : gnss_stretch)),
      by_thread_(thread_count()) {}

// Epochs in GPS time lie some seconds before the minute, and so before the window or the slot that they are meant for.
Time ExportStore::stated_time(const ExportRecord& record) const {
  const bool is_slant = known(record.elevation_deg);
  const bool is_dense =
      is_slant ? gps_from_utc(record.time) % minute != 0 : record.interval > 0 && record.interval < minute;
  const bool keeps_seconds =
      format_.is_archive ? cutting_.cycle == 0 || is_dense : is_dense && (is_slant || format_.has_seconds);
  return keeps_seconds ? record.time : round_time(record.time, minute);
}

void ExportStore::add(const Origin& origin, const ExportRecord& record, Tally& tally) {
  const Time time = stated_time(record);
  const Time slot = cutting_.thin_time > 0 ? slot_of(record.time, cutting_.thin_time) : time;
  if (cutting_.cycle == 0) {
    spool_.add(origin, format_.by_time ? "" : Roster::key_of(record), slot, record);
  } else {
    const Duration half = (cutting_.window > 0 ? cutting_.window : cutting_.cycle) / 2;
    // Both the epoch and the multiple that it stands for must lie in the window.
    const Duration shift = format_.window_includes_end ? -1 : 0;
    const Time first = floor_time(std::max(time, slot) + shift - half, cutting_.cycle) + cutting_.cycle;
    const Time last = std::min(time, slot) + shift + half;
    if (first > last) return void(++tally.left_out[slot == time ? "outside every window" : "thinned out"]);
    for (Time cycle = first; cycle <= last; cycle += cutting_.cycle) spool_.add(origin, "", cycle, record);
  }
  by_thread_[thread_index()].add(record);
}

void ExportStore::seal(const std::vector<SourceRange>& discarded) {
  spool_.seal(discarded);
  for (const Roster& part : std::exchange(by_thread_, {})) roster_.add(part);
  roster_ = ranks_.reduce(std::move(roster_), [](Roster& sum, const Roster& part) { sum.add(part); });
  ranks_.broadcast(roster_);
  roster_.thin(cutting_.thin_km);
  without_site_ = roster_.assign_sites();
}

std::size_t ExportStore::file_count() const {
  return cutting_.cycle > 0 ? spool_.keys().size() : std::min<std::size_t>(spool_.keys().size(), 1);
}

Time ExportStore::cycle(std::size_t file) const {
  return cutting_.cycle > 0 ? spool_.keys()[file].stretch * cutting_.cycle : no_time;
}

std::vector<ExportRecord> ExportStore::load(std::span<const SeriesKey> keys, Tally& tally) const {
  std::vector<ExportRecord> records = spool_.load(keys.front());
  for (const SeriesKey& key : keys.subspan(1)) std::ranges::copy(spool_.load(key), std::back_inserter(records));
  sort_records(records);
  const std::size_t before = records.size();
  if (cutting_.thin_time > 0) thin_in_time(records, cutting_.thin_time);
  if (!format_.has_seconds && !known(records.front().elevation_deg)) thin_in_time(records, minute);

  std::size_t kept = 0;
  const Roster::Entry* entry = nullptr;
  for (ExportRecord& record : records) {
    if (entry == nullptr || record.station != entry->latest.station || record.centre != entry->latest.centre)
      entry = &roster_.of(record);
    record.site = entry->latest.site;
    record.time = stated_time(record);
    if (entry->is_kept) records[kept++] = record;
  }
  records.resize(kept);
  sort_records(records);  // two epochs may have become one
  tally.left_out["thinned out"] += static_cast<std::int64_t>(before - records.size());
  return records;
}

ExportParts ExportStore::parts(std::size_t file, Tally& tally) const {
  constexpr std::size_t records_at_once = 30000;
  const std::span<const SeriesKey> keys =
      cutting_.cycle > 0 ? std::span(spool_.keys()).subspan(file, 1) : std::span(spool_.keys());
  return [this, keys, &tally, is_counted = false](const ExportPartWork& work) mutable {
    Tally again;
    for (std::size_t first = 0, end = 0; first < keys.size(); first = end) {
      for (std::size_t count = 0; end < keys.size() && count < records_at_once; ++end) count += spool_.count(keys[end]);
      const std::vector<ExportRecord> records = load(keys.subspan(first, end - first), is_counted ? again : tally);
      if (!records.empty()) work(records);
    }
    is_counted = true;
  };
}

}  // namespace tropogrid
