#pragma once

#include "tropogrid/io/scratch/record_packing.hpp"
#include "tropogrid/io/scratch/spool.hpp"

namespace tropogrid {

/// A copy of what reading one file adds to some spools, so that the file need not be read again.
class Journal {
 public:
  Journal(std::span<ByteSpool* const> spools, SourceId first_source)
      : spools_(spools), first_source_(first_source), latest_(spools.size()) {}

  /// In bytes. A file that would give more has no checkpoint.
  static constexpr std::size_t largest = std::size_t{96} << 20;

  /// Says that reading has had an effect that no journal can repeat.
  void spoil();
  /// Nothing if it was spoilt, or has grown too large to hold.
  [[nodiscard]] std::optional<Bytes> content() const;
  /// False, with nothing added, if the content does not fit the spools.
  static bool replay(std::string_view content, std::span<ByteSpool* const> spools, SourceId first_source);

 private:
  friend ByteSpool;
  struct Key {
    std::size_t spool;
    SeriesKey series;

    auto operator<=>(const Key&) const = default;
    template <class Visit>
    void members(Visit& visit) {
      visit(spool, series);
    }
  };
  struct Listed {
    Key key;
    std::vector<PackedRun> runs;
    std::size_t size;  // of their bytes

    template <class Visit>
    void members(Visit& visit) {
      visit(key, runs, size);
    }
  };
  using Index = std::vector<Listed>;
  using RunWork = std::function<void(const Key&, SourceId, std::string_view records)>;

  /// False, or BadRecord, at the first fault.
  static bool for_each_run(std::string_view content, std::span<ByteSpool* const> spools, const RunWork& work);
  void note(const ByteSpool* spool, SourceId source, std::string_view station, std::int64_t stretch,
            const void* record);

  std::span<ByteSpool* const> spools_;
  SourceId first_source_;
  std::map<Key, RecordPacker> entries_;
  std::vector<std::pair<const Key, RecordPacker>*> latest_;  // by spool
  std::size_t size_ = 0;
  bool spoilt_ = false;
};

}  // namespace tropogrid
