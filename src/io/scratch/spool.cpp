#include "tropogrid/io/scratch/spool.hpp"

#include <algorithm>
#include <mutex>

#include "tropogrid/core/errors.hpp"
#include "tropogrid/core/names.hpp"
#include "tropogrid/io/scratch/journal.hpp"
#include "tropogrid/io/scratch/record_packing.hpp"
#include "tropogrid/io/scratch/scratch_file.hpp"
#include "tropogrid/parallel/work.hpp"

namespace tropogrid {
namespace {

constexpr std::size_t bytes_per_rank = std::size_t{16} << 20;  // held in memory before a spill

constexpr std::size_t largest_extent = std::size_t{64} << 10;  // unless one run is larger
constexpr std::size_t bytes_per_write = std::size_t{1} << 20;

using Place = ScratchFile::Place;

using Run = PackedRun;

/// Some runs of a series on disk: first the runs, then their records.
struct Extent {
  Place place;
  std::uint64_t runs;
  std::uint64_t records;
};

/// A series with its extents, on its way to the rank that lists it.
using Listing = std::pair<SeriesKey, std::vector<Extent>>;

/// Where the list of a series's extents lies.
struct Entry {
  Place list;
  std::uint64_t records;
};

/// Appends the runs of a batch from `first` on that make one extent. Its offset is that within `bytes`.
Extent append_extent(Bytes& bytes, const RecordPacker& batch, std::size_t first) {
  const std::vector<Run>& runs = batch.runs();
  const std::uint64_t origin = runs[first].start;
  Extent extent{{bytes.size(), 0, 0}, 0, 0};
  std::size_t next = first;
  for (; next < runs.size() && runs[next].start - origin < largest_extent; ++next) {
    const Run& run = runs[next];
    bytes += pack(Run{run.source, run.count, run.start - origin});
    extent.records += run.count;
  }
  bytes.append(batch.bytes(), origin, next < runs.size() ? runs[next].start - origin : Bytes::npos);
  extent.runs = next - first;
  extent.place.size = bytes.size() - extent.place.offset;
  return extent;
}

Run run_in(std::string_view extent, std::size_t index) {
  return unpack<Run>(extent.substr(index * sizeof(Run), sizeof(Run)));
}

struct alignas(64) ThreadBuffer {
  std::map<SeriesKey, RecordPacker> batches;
  std::map<SeriesKey, RecordPacker>::value_type* latest = nullptr;
  std::size_t size = 0;
};

}  // namespace

struct ByteSpool::State {
  Communicator ranks;
  std::size_t record_size = 0;
  std::optional<ScratchFile> file;
  std::vector<ThreadBuffer> buffers;
  std::mutex mutex;
  std::map<SeriesKey, std::vector<Extent>> spilled;  // by this rank, until sealed
  std::vector<Entry> entries;                        // by key, once sealed
  std::vector<SourceRange> discarded;

  void spill(ThreadBuffer& buffer) {
    Bytes bytes;
    std::vector<std::pair<const SeriesKey*, Extent>> extents;
    const auto write = [&] {
      const Place place = file->append(bytes);
      const std::scoped_lock lock(mutex);
      for (auto& [key, extent] : extents) {
        extent.place = {place.offset + extent.place.offset, extent.place.size, place.rank};
        spilled[*key].push_back(extent);
      }
      bytes.clear();
      extents.clear();
    };
    for (const auto& [key, batch] : buffer.batches) {
      for (std::size_t first = 0; first < batch.runs().size();) {
        first += extents.emplace_back(&key, append_extent(bytes, batch, first)).second.runs;
        if (bytes.size() > bytes_per_write) write();
      }
    }
    write();
    buffer = {};
  }

  /// The series that this rank lists, with their extents from all ranks. Collective.
  std::map<SeriesKey, std::vector<Extent>> collect_listings() {
    std::vector<std::vector<Listing>> by_lister(ranks.size());
    for (auto& [key, extents] : std::exchange(spilled, {})) {
      const std::size_t hash = std::hash<std::string>()(key.station) + static_cast<std::size_t>(key.stretch);
      by_lister[hash % by_lister.size()].emplace_back(key, std::move(extents));
    }
    std::map<SeriesKey, std::vector<Extent>> listings;
    for (const std::vector<Listing>& part : ranks.exchange(std::move(by_lister))) {
      for (const auto& [key, extents] : part) std::ranges::copy(extents, std::back_inserter(listings[key]));
    }
    return listings;
  }

  [[nodiscard]] std::uint64_t surviving_records(std::span<const Extent> extents) const {
    std::uint64_t records = 0;
    for (const Extent& extent : extents) {
      records += extent.records;
      if (discarded.empty()) continue;
      const Bytes runs = file->read({extent.place.offset, extent.runs * sizeof(Run), extent.place.rank});
      for (std::size_t i = 0; i < extent.runs; ++i)
        records -= is_discarded(run_in(runs, i).source) ? run_in(runs, i).count : 0;
    }
    return records;
  }

  [[nodiscard]] std::vector<std::pair<SeriesKey, Entry>> write_lists(
      const std::map<SeriesKey, std::vector<Extent>>& listings) {
    std::vector<std::pair<SeriesKey, Entry>> listed;
    Bytes lists;
    for (const auto& [key, extents] : listings) {
      const std::uint64_t records = surviving_records(extents);
      if (records == 0) continue;
      const Bytes list = pack(extents);
      listed.emplace_back(key, Entry{{lists.size(), list.size(), ranks.rank()}, records});
      lists += list;
    }
    const Place place = file->append(lists);
    for (auto& [key, entry] : listed) entry.list.offset += place.offset;
    return listed;
  }

  [[nodiscard]] const Entry* find(std::span<const SeriesKey> keys, const SeriesKey& key) const {
    const auto found = std::ranges::lower_bound(keys, key);
    return found != keys.end() && *found == key ? &entries[found - keys.begin()] : nullptr;
  }

  [[nodiscard]] bool is_discarded(SourceId source) const {
    return std::ranges::any_of(discarded,
                               [&](const SourceRange& range) { return source >= range.first && source <= range.last; });
  }
};

ByteSpool::ByteSpool(Communicator ranks, const std::string& scratch_beside, std::size_t record_size)
    : state_(std::make_unique<State>()) {
  state_->ranks = std::move(ranks);
  state_->record_size = record_size;
  state_->buffers.resize(thread_count());
  state_->file.emplace(state_->ranks, scratch_beside);
}

ByteSpool::~ByteSpool() = default;

std::size_t ByteSpool::record_size() const {
  return state_->record_size;
}

void ByteSpool::add_bytes(const Origin& origin, std::string_view station, std::int64_t stretch, const void* record) {
  const auto [source, journal] = origin;
  if (journal != nullptr) journal->note(this, source, station, stretch, record);
  ThreadBuffer& buffer = state_->buffers[state_->buffers.size() == 1 ? 0 : thread_index()];
  if (buffer.latest == nullptr || buffer.latest->first.stretch != stretch || buffer.latest->first.station != station) {
    const auto [batch, is_new] = buffer.batches.try_emplace({std::string(station), stretch}, state_->record_size);
    buffer.latest = &*batch;
    buffer.size += is_new ? sizeof *batch + 2 * state_->record_size : 0;
  }
  buffer.size += buffer.latest->second.add(source, record);
  if (buffer.size * state_->buffers.size() > bytes_per_rank) state_->spill(buffer);
}

void ByteSpool::seal(std::vector<SourceRange> discarded) {
  State& state = *state_;
  state.discarded = std::move(discarded);
  state.ranks.together([&] {
    for (ThreadBuffer& buffer : state.buffers) state.spill(buffer);
  });
  if (!state.discarded.empty()) state.file->publish();
  const auto listings = state.collect_listings();
  std::vector<std::pair<SeriesKey, Entry>> listed;
  state.ranks.together([&] { listed = state.write_lists(listings); });
  state.file->publish();

  std::vector<std::pair<SeriesKey, Entry>> all;
  for (auto& [part, long_names] : state.ranks.all_gather(std::pair(std::move(listed), StationName::long_names()))) {
    std::ranges::move(part, std::back_inserter(all));
    for (const std::string& name : long_names) StationName::learn(name);
  }
  std::ranges::sort(all, {}, &std::pair<SeriesKey, Entry>::first);
  for (auto& [key, entry] : all) {
    keys_.push_back(std::move(key));
    state.entries.push_back(entry);
  }
}

std::size_t ByteSpool::count(const SeriesKey& key) const {
  const Entry* entry = state_->find(keys_, key);
  return entry != nullptr ? entry->records : 0;
}

std::vector<std::string> ByteSpool::stations() const {
  std::vector<std::string> names;
  for (const SeriesKey& key : keys_) {
    if (names.empty() || names.back() != key.station) names.push_back(key.station);
  }
  return names;
}

std::span<const SeriesKey> ByteSpool::keys_of(std::string_view station) const {
  const auto found =
      std::ranges::equal_range(keys_, station, {}, [](const SeriesKey& key) { return std::string_view(key.station); });
  return {found.begin(), found.end()};
}

void ByteSpool::load_bytes(const SeriesKey& key, Slice slice, const Room& room) const {
  const Entry* entry = state_->find(keys_, key);
  if (entry == nullptr) return;
  const auto extents = unpack<std::vector<Extent>>(state_->file->read(entry->list));
  const IndexRange wanted = IndexRange{0, extents.size()}.share(slice.part, slice.parts);
  std::vector<Bytes> batches;
  batches.reserve(wanted.size());
  std::vector<std::pair<Run, std::string_view>> pieces;
  std::size_t total = 0;
  for (const Extent& extent : std::span(extents).subspan(wanted.first, wanted.size())) {
    const std::string_view batch = batches.emplace_back(state_->file->read(extent.place));
    for (std::size_t i = 0; i < extent.runs; ++i) {
      const Run run = run_in(batch, i);
      if (state_->is_discarded(run.source)) continue;
      pieces.emplace_back(run, batch.substr(extent.runs * sizeof(Run) + run.start));
      total += run.count;
    }
  }
  std::ranges::stable_sort(pieces, {}, [](const auto& piece) { return piece.first.source; });
  for (const auto& [run, packed] : pieces) {
    if (!unpack_run(packed, run.count, state_->record_size, room(packed.data(), run.count, total)))
      throw Error("the scratch file is damaged");
  }
}

}  // namespace tropogrid
