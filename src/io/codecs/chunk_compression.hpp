#pragma once

#include "tropogrid/io/codecs/plane_deflation.hpp"

namespace tropogrid {

/// Consecutive values of a chunk, through HDF5's shuffle and deflate filters. Each plane of bytes is deflated by
/// itself, so that parts from several ranks join into a chunk without being unpacked.
struct ChunkPart {
  std::size_t values = 0;
  std::vector<DeflatedPlane> planes;

  template <class Visit>
  void members(Visit& visit) {
    visit(values, planes);
  }
};

/// For values of 1, 4 or 8 bytes, from any thread. ISA-L deflates many times faster than HDF5's own zlib.
ChunkPart compress_part(std::string_view values, std::size_t value_size);

/// The chunk as HDF5 stores it: one zlib stream.
Bytes join_parts(std::span<const ChunkPart> parts);

}  // namespace tropogrid
