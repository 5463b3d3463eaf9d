#pragma once

#include <future>
#include <mutex>
#include <optional>

#include "tropogrid/io/codecs/chunk_index.hpp"
#include "tropogrid/io/codecs/netcdf.hpp"
#include "tropogrid/parallel/communicator.hpp"

namespace tropogrid {

/// A variable that is stored in compressed chunks.
struct ChunkedVariable {
  std::string name;
  NetcdfType type = NetcdfType::float64;
  Shape chunk;

  [[nodiscard]] std::size_t value_size() const;
  [[nodiscard]] std::size_t values_per_chunk() const;

  template <class Visit>
  void members(Visit& visit) {
    visit(name, type, chunk);
  }
};

/// Appends numbers as a variable of this type stores them.
void append_values(Bytes& bytes, NetcdfType type, std::span<const double> values);

/// Lets all ranks write the chunks of a NetCDF-4 file that NetCDF has defined and closed. The root keeps the file's
/// index, and never sees the others' data.
class ChunkWriter {
 public:
  /// Collective. `variables` must be the same on every rank.
  ChunkWriter(Communicator ranks, const std::string& path, const std::string& shown_name,
              std::vector<ChunkedVariable> variables);

  [[nodiscard]] const Communicator& ranks() const { return ranks_; }
  [[nodiscard]] const std::vector<ChunkedVariable>& variables() const { return variables_; }

  /// Keeps a compressed chunk until the next `flush`. From any thread.
  void put(std::size_t variable, const ChunkStart& start, Bytes chunk);
  /// Writes the chunks of all ranks. `length`, unless 0, becomes that of the unlimited dimension. Collective.
  void flush(std::size_t length = 0);
  /// After the last `flush`. Collective.
  void close();

 private:
  struct Request {
    std::size_t variable;
    ChunkStart start;
    std::size_t size;
  };

  void finish_writing();

  Communicator ranks_;
  std::vector<ChunkedVariable> variables_;
  std::optional<FileHandle> file_;
  std::optional<ChunkIndex> index_;  // on the root
  std::mutex mutex_;
  std::map<std::pair<std::size_t, ChunkStart>, Bytes> waiting_;
  std::future<void> writing_;  // with several threads, the others go on meanwhile
};

/// Opens a file that the root has made, for this rank to write its parts. Collective.
void open_for_parts(const Communicator& ranks, std::optional<FileHandle>& file, const std::string& path,
                    const std::string& shown_name);
/// Returns once the parts of all ranks are on the disk. Collective.
void close_parts(const Communicator& ranks, FileHandle& file);

}  // namespace tropogrid
