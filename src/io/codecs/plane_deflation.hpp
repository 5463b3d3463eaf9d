#pragma once

#include <span>

#include "tropogrid/core/bytes.hpp"

namespace tropogrid {

/// Deflate blocks that end on a byte and refer to nothing before them.
struct DeflatedPlane {
  Bytes blocks;
  std::uint32_t checksum;  // Adler-32

  template <class Visit>
  void members(Visit& visit) {
    visit(blocks, checksum);
  }
};

/// Of one byte from each of many numbers. Such a plane is mostly constant, or noise of few or many values, and
/// none of these needs a search for matches. Any thread may call these.
DeflatedPlane deflate_plane(std::span<char> plane);
DeflatedPlane deflate_constant_plane(char byte, std::size_t size);

}  // namespace tropogrid
