#pragma once

#include "tropogrid/io/bytes/input_files.hpp"
#include "tropogrid/io/bytes/walk.hpp"

namespace tropogrid {

struct Receiver;

/// What one thread reads: a whole input file, the header and a run of lines of a large plain one, or a run of rows of a
/// large NetCDF table. `start` and `end` then stand for its share of the file.
struct Piece {
  std::size_t file = 0;
  std::size_t number = 0;  // within its file
  std::uint64_t start = 0;
  std::uint64_t end = 0;
  std::uint64_t header_size = 0;
  Omission omission{};

  [[nodiscard]] std::uint64_t size() const { return end - start; }
  [[nodiscard]] SourceId first_source() const { return file * sources_per_file + number; }
};

/// Cuts the files that would keep one thread busy while the others wait, if their format allows it. One rank
/// probes each. Collective.
std::vector<Piece> cut_into_pieces(const Communicator& ranks, const ReadOptions& options,
                                   std::span<const InputFile> files, const Receiver& receiver);

/// As `walk_file`. A piece that is unreadable makes its whole file worthless.
void walk_piece(const InputFile& file, const Piece& piece, const ReadOptions& options, const DocumentVisitor& visit,
                const FaultHandler& on_fault);

}  // namespace tropogrid
