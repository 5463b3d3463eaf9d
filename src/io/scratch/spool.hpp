#pragma once

#include <compare>
#include <cstring>
#include <optional>

#include "tropogrid/core/time.hpp"
#include "tropogrid/io/bytes/origin.hpp"
#include "tropogrid/io/bytes/temporary_file.hpp"
#include "tropogrid/parallel/communicator.hpp"

namespace tropogrid {

/// The records of one station in one stretch of time: the unit of work after reading.
struct SeriesKey {
  std::string station;
  std::int64_t stretch = 0;

  auto operator<=>(const SeriesKey&) const = default;
  template <class Visit>
  void members(Visit& visit) {
    visit(station, stretch);
  }
};

/// Regroups records by station without holding them in memory. Threads add records in any order, and spill them to
/// a scratch file. After `seal`, any rank can load any series from it. The file also says where each series lies, so a
/// rank holds only their names.
class ByteSpool {
 public:
  /// Both are collective.
  ByteSpool(Communicator ranks, const std::string& scratch_beside, std::size_t record_size);
  ~ByteSpool();

  /// Collective.
  void seal(std::vector<SourceRange> discarded);
  /// Sorted, and the same on every rank.
  [[nodiscard]] const std::vector<SeriesKey>& keys() const { return keys_; }
  [[nodiscard]] std::vector<std::string> stations() const;
  [[nodiscard]] std::span<const SeriesKey> keys_of(std::string_view station) const;

  [[nodiscard]] std::size_t record_size() const;
  /// The number of records in a series.
  [[nodiscard]] std::size_t count(const SeriesKey& key) const;

  /// One of so many parts of a series, which together hold each record once.
  struct Slice {
    std::size_t part;
    std::size_t parts;
  };

 protected:
  friend class Journal;
  void add_bytes(const Origin& origin, std::string_view station, std::int64_t stretch, const void* record);
  /// Appends `count` copies of a record, of `total` in all, and returns where they are.
  using Room = std::function<void*(const void* record, std::size_t count, std::size_t total)>;
  /// In the order of the inputs.
  void load_bytes(const SeriesKey& key, Slice slice, const Room& room) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
  std::vector<SeriesKey> keys_;
};

template <Plain Record>
requires(sizeof(Record) % sizeof(std::uint64_t) == 0) class Spool : public ByteSpool {
 public:
  /// Time is cut into stretches of `length`. A record within `margin` of a neighbouring stretch is kept there too, so
  /// that filters and interpolation see across the cut.
  Spool(const Communicator& ranks, const std::string& scratch_beside, Duration length, Duration margin = 0)
      : ByteSpool(ranks, scratch_beside, sizeof(Record)), length_(length), margin_(margin) {}

  void add(const Origin& origin, std::string_view station, Time time, const Record& record) {
    if (time == no_time) return add_bytes(origin, station, 0, &record);
    const std::int64_t first = stretch_of(time - margin_);
    for (std::int64_t stretch = first; stretch * length_ <= time + margin_; ++stretch)
      add_bytes(origin, station, stretch, &record);
  }

  /// In the order of the inputs, whichever ranks read them.
  [[nodiscard]] std::vector<Record> load(const SeriesKey& key, Slice slice = {0, 1}) const {
    std::vector<Record> records;
    load_bytes(key, slice, [&](const void* bytes, std::size_t count, std::size_t total) {
      Record first;
      std::memcpy(static_cast<void*>(&first), bytes, sizeof first);
      records.reserve(total);
      return &*records.insert(records.end(), count, first);
    });
    return records;
  }

  /// All stretches of a station, for a spool without margins.
  [[nodiscard]] std::vector<Record> load_station(std::string_view station) const {
    std::vector<Record> records;
    for (const SeriesKey& key : keys_of(station)) std::ranges::copy(load(key), std::back_inserter(records));
    return records;
  }

  [[nodiscard]] std::int64_t stretch_of(Time time) const {
    return time == no_time ? 0 : time / length_ - (time % length_ < 0 ? 1 : 0);
  }

 private:
  Duration length_;
  Duration margin_;
};

}  // namespace tropogrid
