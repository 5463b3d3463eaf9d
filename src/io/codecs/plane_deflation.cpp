#include "tropogrid/io/codecs/plane_deflation.hpp"

#include <isa-l/igzip_lib.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "tropogrid/io/codecs/deflate_blocks.hpp"
#include "tropogrid/kernels/vector_math.hpp"

namespace tropogrid {
namespace {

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

/// Whether a stretch from its middle comes again, as with evenly spaced times.
bool repeats(std::span<const char> plane) {
  constexpr std::size_t length = 32, longest_period = 2100;
  const std::span rest = plane.subspan(plane.size() / 2);
  return rest.size() > length &&
         memmem(&rest[1], std::min(rest.size() - 1, longest_period), rest.data(), length) != nullptr;
}

Bytes blocks_of(std::span<char> plane) {
  constexpr std::size_t short_mean_run = 3, fewest_for_a_code = 2048;
  const std::size_t changes = count_changes(plane.data(), plane.size());
  if (changes == 0 && !plane.empty()) return deflate::as_one_run(plane.front(), plane.size());
  if (changes <= plane.size() / short_mean_run || repeats(plane)) return deflate::with_matches(plane);
  if (is_noise(plane)) return deflate::as_stored(plane);
  return plane.size() < fewest_for_a_code ? deflate::with_matches(plane) : deflate::as_letters(plane);
}

}  // namespace

DeflatedPlane deflate_plane(std::span<char> plane) {
  return {blocks_of(plane), isal_adler32(1, reinterpret_cast<const std::uint8_t*>(plane.data()), plane.size())};
}

// Adler-32's low half is 1 plus the sum of the bytes, and its high half the sum of the low half after each (RFC 1950).
DeflatedPlane deflate_constant_plane(char byte, std::size_t size) {
  constexpr std::uint64_t modulus = 65521;
  const auto value = static_cast<std::uint8_t>(byte);
  const std::uint64_t low = (1 + value * size) % modulus;
  const std::uint64_t high = (size + value * (size * (size + 1) / 2 % modulus)) % modulus;
  return {deflate::as_one_run(byte, size), static_cast<std::uint32_t>(high << 16 | low)};
}

}  // namespace tropogrid
