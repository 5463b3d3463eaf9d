#include "tropogrid/io/codecs/chunk_compression.hpp"

#include <cstring>

#include "tropogrid/kernels/vector_math.hpp"

namespace tropogrid {
namespace {

TROPOGRID_FOR_EACH_PROCESSOR void take_plane(const char* __restrict values, std::size_t count, unsigned shift,
                                             char* __restrict plane) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    std::uint32_t word = 0;
    std::memcpy(&word, values + i * sizeof word, sizeof word);
    plane[i] = static_cast<char>(word >> shift);
  }
}

/// The low or the high halves of numbers of 8 bytes.
TROPOGRID_FOR_EACH_PROCESSOR void take_halves(const char* __restrict values, std::size_t count, unsigned shift,
                                              char* __restrict halves) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    std::uint64_t word = 0;
    std::memcpy(&word, values + i * sizeof word, sizeof word);
    const auto half = static_cast<std::uint32_t>(word >> shift);
    std::memcpy(halves + i * sizeof half, &half, sizeof half);
  }
}

/// The Adler-32 of two texts in a row. Its low half is 1 plus the sum of the bytes, and its high half the sum of the
/// low half after each byte (RFC 1950).
std::uint32_t joined_checksum(std::uint32_t first, std::uint32_t second, std::size_t second_size) {
  constexpr std::uint64_t modulus = 65521;
  const std::uint64_t carried = ((first & 0xFFFFU) + modulus - 1) % modulus;
  const std::uint64_t low = (carried + (second & 0xFFFFU)) % modulus;
  const std::uint64_t high = ((first >> 16) + (second >> 16) + carried * (second_size % modulus)) % modulus;
  return static_cast<std::uint32_t>(high << 16 | low);
}

}  // namespace

ChunkPart compress_part(std::string_view values, std::size_t value_size) {
  ChunkPart part{values.size() / value_size, {}};
  if (values.empty() || values.substr(value_size) == values.substr(0, values.size() - value_size)) {
    for (std::size_t i = 0; i < value_size; ++i)
      part.planes.push_back(deflate_constant_plane(values.empty() ? '\0' : values[i], part.values));
    return part;
  }
  thread_local Bytes plane, halves;
  plane.resize(part.values);
  if (value_size == 1) part.planes.push_back(deflate_plane(plane.assign(values)));
  if (value_size == 8) halves.resize(values.size() / 2);
  for (unsigned half = 0; half < value_size / 4; ++half) {
    if (value_size == 8) take_halves(values.data(), part.values, 32 * half, halves.data());
    for (unsigned shift = 0; shift < 32; shift += 8) {
      take_plane(value_size == 8 ? halves.data() : values.data(), part.values, shift, plane.data());
      part.planes.push_back(deflate_plane(plane));
    }
  }
  return part;
}

Bytes join_parts(std::span<const ChunkPart> parts) {
  using namespace std::string_view_literals;
  constexpr auto zlib_header = "\x78\x01"sv;
  constexpr auto empty_last_block = "\x01\x00\x00\xFF\xFF"sv;
  Bytes chunk(zlib_header);
  std::uint32_t checksum = 1;
  for (std::size_t plane = 0; plane < parts.front().planes.size(); ++plane) {
    for (const ChunkPart& part : parts) {
      chunk += part.planes[plane].blocks;
      checksum = joined_checksum(checksum, part.planes[plane].checksum, part.values);
    }
  }
  chunk += empty_last_block;
  for (const int shift : {24, 16, 8, 0}) chunk += static_cast<char>(checksum >> shift);
  return chunk;
}

}  // namespace tropogrid
