#include "tropogrid/io/codecs/chunk_writer.hpp"

#include <fcntl.h>

#include <numeric>

#include "tropogrid/kernels/vector_math.hpp"
#include "tropogrid/parallel/work.hpp"

namespace tropogrid {
namespace {

template <class Stored>
[[gnu::always_inline]] inline void append_as(Bytes& bytes, std::span<const double> values) {
  constexpr std::size_t at_once = 1024;
  std::array<Stored, at_once> stored;
  for (std::size_t first = 0; first < values.size(); first += at_once) {
    const std::size_t count = std::min(at_once, values.size() - first);
    const double* given = &values[first];
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) stored[i] = static_cast<Stored>(given[i]);
    bytes.append(reinterpret_cast<const char*>(stored.data()), count * sizeof(Stored));
  }
}

}  // namespace

std::size_t ChunkedVariable::value_size() const {
  if (type == NetcdfType::int8 || type == NetcdfType::character) return 1;
  return type == NetcdfType::float64 ? 8 : 4;
}

std::size_t ChunkedVariable::values_per_chunk() const {
  return std::accumulate(chunk.begin(), chunk.end(), std::size_t{1}, std::multiplies());
}

TROPOGRID_FOR_EACH_PROCESSOR void append_values(Bytes& bytes, NetcdfType type, std::span<const double> values) {
  if (type == NetcdfType::float64) append_as<double>(bytes, values);
  if (type == NetcdfType::float32) append_as<float>(bytes, values);
  if (type == NetcdfType::int32) append_as<std::int32_t>(bytes, values);
  if (type == NetcdfType::int8) append_as<std::int8_t>(bytes, values);
}

void open_for_parts(const Communicator& ranks, std::optional<FileHandle>& file, const std::string& path,
                    const std::string& shown_name) {
  ranks.together([&] {
    try {
      file.emplace(path, O_RDWR, shown_name);
    } catch (const Error& error) {
      throw Error("{}. All ranks must see the folder of the output", error.what());
    }
    if (ranks.size() > 1) file->share_with_other_writers();
  });
}

void close_parts(const Communicator& ranks, FileHandle& file) {
  ranks.together([&] {
    file.sync();
    file.close();
  });
}

ChunkWriter::ChunkWriter(Communicator ranks, const std::string& path, const std::string& shown_name,
                         std::vector<ChunkedVariable> variables)
    : ranks_(std::move(ranks)), variables_(std::move(variables)) {
  open_for_parts(ranks_, file_, path, shown_name);
  ranks_.on_root([&] { index_.emplace(*file_, shown_name); });
}

void ChunkWriter::put(std::size_t variable, const ChunkStart& start, Bytes chunk) {
  const std::scoped_lock lock(mutex_);
  waiting_[{variable, start}] = std::move(chunk);
}

void ChunkWriter::flush(std::size_t length) {
  std::vector<Request> mine;
  mine.reserve(waiting_.size());
  for (const auto& [where, chunk] : waiting_) mine.push_back({where.first, where.second, chunk.size()});
  const std::vector<std::vector<Request>> requests = ranks_.gather(std::move(mine));
  std::vector<std::vector<std::uint64_t>> places(ranks_.size());
  ranks_.on_root([&] {
    for (std::size_t i = 0; i < variables_.size() && length > 0; ++i) index_->set_length(variables_[i].name, length);
    for (std::size_t rank = 0; rank < requests.size(); ++rank) {
      for (const auto& [variable, start, size] : requests[rank])
        places[rank].push_back(index_->place(variables_[variable].name, start, size));
    }
  });
  const std::vector<std::uint64_t> own_places = ranks_.exchange(std::move(places)).front();
  auto write = [this, own_places, chunks = std::exchange(waiting_, {})] {
    std::size_t next = 0;
    for (const auto& [where, chunk] : chunks) file_->write_at(own_places[next++], chunk);
    if (chunks.empty()) return;
    const auto [first, last] = std::ranges::minmax(own_places);
    file_->start_sync(first, last - first);
  };
  ranks_.together([&] {
    finish_writing();
    if (thread_count() == 1) return write();
    writing_ = std::async(std::launch::async, std::move(write));
  });
}

void ChunkWriter::finish_writing() {
  if (writing_.valid()) writing_.get();
}

void ChunkWriter::close() {
  ranks_.together([&] { finish_writing(); });
  ranks_.on_root([&] { index_->close(); });
  close_parts(ranks_, *file_);
}

}  // namespace tropogrid
