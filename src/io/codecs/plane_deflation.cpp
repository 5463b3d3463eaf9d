#include "tropogrid/io/codecs/plane_deflation.hpp"

#include <isa-l/igzip_lib.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <memory>

#include "tropogrid/kernels/vector_math.hpp"

// The blocks are those of RFC 1951.
namespace tropogrid {
namespace {

/// A block with the fixed codes, of runs of equal bytes.
class RunBlock {
 public:
  RunBlock() { put(0b010, 3); }

  void add(std::uint8_t byte, std::size_t count) {
    constexpr std::size_t shortest = 3, longest = 258;
    put_literal(byte);
    for (--count; count >= shortest;) {
      const std::size_t length = std::min(count, longest);
      put_repeat(static_cast<unsigned>(length));
      count -= length;
    }
    for (; count > 0; --count) put_literal(byte);
  }

  /// An empty stored block brings it to the end of a byte.
  Bytes finish() {
    put(0, 7 + 3);
    put(0, (8 - filled_ % 8) % 8);
    put(0xFFFF0000, 32);
    for (; filled_ > 0; filled_ -= 8, pending_ >>= 8) bytes_ += static_cast<char>(pending_);
    return std::move(bytes_);
  }

 private:
  void put(std::uint64_t bits, unsigned count) {
    pending_ |= bits << filled_;
    filled_ += count;
    if (filled_ < 32) return;
    bytes_.append(reinterpret_cast<const char*>(&pending_), 4);
    pending_ >>= 32;
    filled_ -= 32;
  }
  /// A Huffman code goes in from its highest bit.
  void put_code(unsigned code, unsigned count) {
    static constexpr auto reversed = [] {
      std::array<std::uint16_t, 512> table{};
      for (unsigned value = 0; value < table.size(); ++value) {
        for (unsigned bit = 0; bit < 9; ++bit) table[value] |= (value >> bit & 1U) << (8 - bit);
      }
      return table;
    }();
    put(reversed[code] >> (9 - count), count);
  }
  void put_literal(unsigned byte) { put_code(byte < 144 ? 0x30 + byte : 0x190 + byte - 144, byte < 144 ? 8 : 9); }
  /// Of the byte before.
  void put_repeat(unsigned length) {
    const unsigned rest = length - 3;
    const unsigned extra = length == 258 || rest < 8 ? 0 : std::bit_width(rest) - 3;
    const unsigned symbol = length == 258 ? 285 : 257 + 4 * extra + (rest >> extra);
    put_code(symbol < 280 ? symbol - 256 : 0xC0 + symbol - 280, symbol < 280 ? 7 : 8);
    put(rest & ((1U << extra) - 1), extra + 5);  // and a distance of 1
  }

  Bytes bytes_;
  std::uint64_t pending_ = 0;
  unsigned filled_ = 0;
};

TROPOGRID_FOR_EACH_PROCESSOR std::size_t count_changes(const char* bytes, std::size_t size) {
  std::size_t count = 0;
  for (std::size_t first = 1; first < size; first += 224) {
    const std::size_t end = std::min(first + 224, size);
    std::uint8_t part = 0;
#pragma omp simd reduction(+ : part)
    for (std::size_t i = first; i < end; ++i) part += bytes[i] != bytes[i - 1] ? 1 : 0;
    count += part;
  }
  return count;
}

Bytes as_runs(std::span<const char> plane) {
  RunBlock block;
  for (std::size_t first = 0, end = 1; first < plane.size(); first = end++) {
    const auto byte = static_cast<std::uint8_t>(plane[first]);
    std::uint64_t others = 0;
    for (; end + sizeof others <= plane.size(); end += sizeof others) {
      std::memcpy(&others, &plane[end], sizeof others);
      others ^= byte * std::uint64_t{0x0101010101010101};
      if (others != 0) break;
    }
    end += others != 0 ? std::countr_zero(others) / 8 : 0;
    while (end < plane.size() && plane[end] == plane[first]) ++end;
    block.add(byte, end - first);
  }
  return block.finish();
}

/// Whether a few stretches of it take many different values, as noise does: 162 in 256 bytes.
bool is_noise(std::span<const char> plane) {
  constexpr std::size_t stretches = 3, length = 256, fewest_values = 72;
  if (plane.size() < length) return false;
  for (std::size_t i = 0; i < stretches; ++i) {
    std::array<bool, 256> seen{};
    for (const char byte : plane.subspan((plane.size() - length) * i / (stretches - 1), length))
      seen[static_cast<std::uint8_t>(byte)] = true;
    if (static_cast<std::size_t>(std::ranges::count(seen, true)) < fewest_values) return false;
  }
  return true;
}

Bytes as_stored(std::span<const char> plane) {
  constexpr std::size_t longest = 65535;
  Bytes blocks;
  blocks.reserve(plane.size() + 5 * (plane.size() / longest + 1));
  for (std::size_t first = 0; first < plane.size(); first += longest) {
    const std::size_t size = std::min(longest, plane.size() - first);
    for (const std::size_t byte : {std::size_t{0}, size, size >> 8, ~size, ~size >> 8})
      blocks += static_cast<char>(byte);
    blocks.append(&plane[first], size);
  }
  return blocks;
}

Bytes with_matches(std::span<char> plane) {
  thread_local std::vector<std::uint8_t> workspace(ISAL_DEF_LVL1_DEFAULT);
  thread_local const auto stream = std::make_unique<isal_zstream>();
  thread_local Bytes packed;
  packed.resize(std::max(packed.size(), plane.size() + plane.size() / 8 + 1024));
  isal_deflate_stateless_init(stream.get());
  stream->level = 1;
  stream->level_buf = workspace.data();
  stream->level_buf_size = static_cast<std::uint32_t>(workspace.size());
  stream->flush = FULL_FLUSH;
  stream->next_in = reinterpret_cast<std::uint8_t*>(plane.data());
  stream->avail_in = static_cast<std::uint32_t>(plane.size());
  stream->next_out = reinterpret_cast<std::uint8_t*>(packed.data());
  stream->avail_out = static_cast<std::uint32_t>(packed.size());
  if (isal_deflate_stateless(stream.get()) != COMP_OK) throw Error("a chunk could not be compressed");
  return packed.substr(0, stream->total_out);
}

}  // namespace

DeflatedPlane deflate_plane(std::span<char> plane) {
  constexpr std::size_t shortest_mean_run = 24;
  const std::uint32_t checksum = isal_adler32(1, reinterpret_cast<const std::uint8_t*>(plane.data()), plane.size());
  if (is_noise(plane)) return {as_stored(plane), checksum};
  const bool has_runs = count_changes(plane.data(), plane.size()) <= plane.size() / shortest_mean_run;
  return {has_runs ? as_runs(plane) : with_matches(plane), checksum};
}

// Adler-32's low half is 1 plus the sum of the bytes, and its high half the sum of the low half after each (RFC 1950).
DeflatedPlane deflate_constant_plane(char byte, std::size_t size) {
  constexpr std::uint64_t modulus = 65521;
  const auto value = static_cast<std::uint8_t>(byte);
  RunBlock block;
  if (size > 0) block.add(value, size);
  const std::uint64_t low = (1 + value * size) % modulus;
  const std::uint64_t high = (size + value * (size * (size + 1) / 2 % modulus)) % modulus;
  return {block.finish(), static_cast<std::uint32_t>(high << 16 | low)};
}

}  // namespace tropogrid
