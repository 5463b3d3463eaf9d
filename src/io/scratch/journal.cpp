#include "tropogrid/io/scratch/journal.hpp"

namespace tropogrid {

void Journal::spoil() {
  spoilt_ = true;
  entries_.clear();
}

void Journal::note(const ByteSpool* spool, SourceId source, std::string_view station, std::int64_t stretch,
                   const void* record) {
  const auto index = static_cast<std::size_t>(std::ranges::find(spools_, spool) - spools_.begin());
  if (index == spools_.size() || size_ > largest) spoil();
  if (spoilt_) return;
  auto*& entry = latest_[index];
  if (entry == nullptr || entry->first.series.stretch != stretch || entry->first.series.station != station)
    entry = &*entries_.try_emplace({index, {std::string(station), stretch}}, spool->record_size()).first;
  size_ += entry->second.add(source - first_source_, record);
}

std::optional<Bytes> Journal::content() const {
  if (spoilt_) return std::nullopt;
  Index index;
  for (const auto& [key, packer] : entries_) index.push_back({key, packer.runs(), packer.bytes().size()});
  const Bytes listed = pack(index);
  Bytes bytes = pack(std::uint64_t{listed.size()}) + listed;
  bytes.reserve(bytes.size() + size_);
  for (const auto& [key, packer] : entries_) bytes += packer.bytes();
  return bytes;
}

bool Journal::for_each_run(std::string_view content, std::span<ByteSpool* const> spools, const RunWork& work) {
  constexpr std::size_t most_records = 1 << 16;  // in a run
  if (content.size() < sizeof(std::uint64_t)) return false;
  const auto index_size = unpack<std::uint64_t>(content.substr(0, sizeof(std::uint64_t)));
  content.remove_prefix(sizeof index_size);
  if (index_size > content.size()) return false;
  const auto index = unpack<Index>(content.substr(0, index_size));
  content.remove_prefix(index_size);
  Bytes records;
  for (const auto& [key, runs, size] : index) {
    if (key.spool >= spools.size() || size > content.size()) return false;
    const std::size_t record_size = spools[key.spool]->record_size();
    for (const PackedRun& run : runs) {
      if (run.start > size || size - run.start < record_size || run.count > most_records) return false;
      const std::string_view packed = content.substr(run.start, size - run.start);
      records.clear();
      for (std::size_t i = 0; i < run.count; ++i) records += packed.substr(0, record_size);
      if (!unpack_run(packed, run.count, record_size, records.data())) return false;
      work(key, run.source, records);
    }
    content.remove_prefix(size);
  }
  return content.empty();
}

bool Journal::replay(std::string_view content, std::span<ByteSpool* const> spools, SourceId first_source) {
  try {
    if (!for_each_run(content, spools, [](const Key&, SourceId, std::string_view) {})) return false;
  } catch (const BadRecord&) {
    return false;
  }
  return for_each_run(content, spools, [&](const Key& key, SourceId source, std::string_view records) {
    ByteSpool& spool = *spools[key.spool];
    for (std::size_t at = 0; at < records.size(); at += spool.record_size())
      spool.add_bytes(first_source + source, key.series.station, key.series.stretch, &records[at]);
  });
}

}  // namespace tropogrid
