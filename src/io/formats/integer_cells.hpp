#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>

/// Right-aligned integers of up to eight characters. They are cut from many lines, and then converted together.
namespace tropogrid {

/// The characters of a cell, with blanks before them.
using IntegerCell = std::uint64_t;

/// Of columns First to Last, from 1. The line must reach that far, and to the eighth column.
template <std::size_t First, std::size_t Last>
IntegerCell integer_cell(std::string_view line) {
  static_assert(std::endian::native == std::endian::little && Last - First < 8);
  constexpr std::size_t start = Last < 8 ? 0 : Last - 8;
  constexpr std::uint64_t field = ~std::uint64_t{0} << 8 * (7 - (Last - First));
  std::uint64_t word = 0;
  std::memcpy(&word, &line[start], sizeof word);
  return ((word << 8 * (start + 8 - Last)) & field) | (0x2020202020202020 & ~field);
}

/// Missing for a cell that is not blanks, perhaps a minus, and digits.
void convert_integers(std::span<const IntegerCell> cells, std::span<double> values);
/// For such a cell. Throws BadRecord, naming `what` was expected.
int irregular_integer(IntegerCell cell, std::string_view what);

}  // namespace tropogrid
