#include "tropogrid/io/formats/integer_cells.hpp"

#include "tropogrid/core/text.hpp"
#include "tropogrid/kernels/vector_math.hpp"

namespace tropogrid {

TROPOGRID_FOR_EACH_PROCESSOR void convert_integers(std::span<const IntegerCell> cells, std::span<double> values) {
  constexpr std::uint64_t each = 0x0101010101010101;
  constexpr double offset = 0x1p52;  // from which the bits of a double count in ones
  const IntegerCell* words = cells.data();
  double* target = values.data();
  const std::size_t count = cells.size();
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) {
    const std::uint64_t marks = words[i] >> 4 & each;  // of blank, minus and digits, only these have bit 4
    const std::uint64_t digits = (marks << 8) - marks;
    const std::uint64_t numerals = (words[i] ^ each * '0') & digits;
    const std::uint64_t sign = (words[i] ^ each * ' ') & ~digits;
    const std::uint64_t first_digit = digits & (0 - digits);
    const std::uint64_t minus = (first_digit >> 8) * ('-' ^ ' ');
    const std::uint64_t faults = (digits + first_digit) | (~digits >> 63) |
                                 ((numerals | (numerals + each * 6)) & each * 0xF0) | (sign == minus ? 0 : sign);
    const std::uint64_t pairs = (numerals * 10 + (numerals >> 8)) & 0x00FF00FF00FF00FF;
    const std::uint64_t fours = (pairs * 100 + (pairs >> 16)) & 0x0000FFFF0000FFFF;
    const auto as_double = [=](std::uint64_t part) {
      return std::bit_cast<double>(part | std::bit_cast<std::uint64_t>(offset)) - offset;
    };
    const double value = 1e4 * as_double(fours & 0xFFFFU) + as_double(fours >> 32);
    target[i] = faults != 0 ? missing : (sign != 0 ? 0 - value : value);
  }
}

int irregular_integer(IntegerCell cell, std::string_view what) {
  const auto letters = std::bit_cast<std::array<char, sizeof cell>>(cell);
  return to_integer(trim({letters.data(), letters.size()}), what);
}

}  // namespace tropogrid
