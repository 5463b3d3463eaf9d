#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "tropogrid/kernels/constants.hpp"

/// What readers do for every cell, and so must not cost a call.
namespace tropogrid {

inline bool is_blank(char character) {
  return character == ' ' || (character >= '\t' && character <= '\r');
}

/// Most numbers in files are a few digits with perhaps a point. One division then rounds them correctly. Missing for
/// any other text.
inline double short_decimal(std::string_view text, bool& has_point) {
  static constexpr std::array powers{1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14};
  if (text.size() - 1 >= powers.size()) return missing;
  const char* at = text.data();
  const char* const end = at + text.size();
  const bool negative = *at == '-';
  std::int64_t digits = 0;
  const auto take_digits = [&] {
    const char* const start = at;
    for (; at != end && static_cast<unsigned char>(*at - '0') < 10; ++at) digits = 10 * digits + (*at - '0');
    return at - start;
  };
  at += negative ? 1 : 0;
  std::ptrdiff_t last_count = take_digits();
  has_point = at != end && *at == '.';
  if (has_point) {
    ++at;
    last_count = take_digits();
  }
  if (at != end || last_count == 0) return missing;
  const double value = static_cast<double>(digits) / powers[has_point ? last_count : 0];
  return negative ? -value : value;
}

/// Eight characters at once, as the bytes of a word.
class EightLetters {
 public:
  static constexpr std::size_t size = 8;

  /// Those from `at` on, with blanks beyond the end. The text must have eight characters.
  EightLetters(std::string_view text, std::size_t at) {
    static_assert(std::endian::native == std::endian::little);
    if (at + size <= text.size()) {
      std::memcpy(&word_, &text[at], size);
    } else {
      const std::size_t kept_bits = 8 * (text.size() - at);
      std::memcpy(&word_, &text[text.size() - size], size);
      word_ = word_ >> (64 - kept_bits) | (each * ' ') << kept_bits;
    }
  }

  /// These set the highest bit of each byte that qualifies.
  [[nodiscard]] std::uint64_t equal_to(char letter) const {
    const std::uint64_t other = word_ ^ each * static_cast<unsigned char>(letter);
    return ~(((other & low_bits) + low_bits) | other | low_bits);
  }
  /// For a letter of ASCII.
  [[nodiscard]] std::uint64_t up_to(char letter) const {
    return ~(((word_ & low_bits) + each * (0x7F - letter)) | word_ | low_bits);
  }
  static std::size_t first_in(std::uint64_t marks) { return std::countr_zero(marks) / 8; }

 private:
  static constexpr std::uint64_t each = 0x0101010101010101;
  static constexpr std::uint64_t low_bits = each * 0x7F;
  std::uint64_t word_ = 0;
};

/// For short texts, which a call of memcmp would take longer to compare.
inline bool same_text(std::string_view a, std::string_view b) {
  if (a.size() != b.size()) return false;
  if (a.size() < 4 || a.size() > 16) return a == b;
  const auto same_at = [&]<class Word>(Word first, std::size_t at) {
    Word second{};
    std::memcpy(&first, &a[at], sizeof first);
    std::memcpy(&second, &b[at], sizeof second);
    return first == second;
  };
  if (a.size() < 8) return same_at(std::uint32_t{}, 0) && same_at(std::uint32_t{}, a.size() - 4);
  return same_at(std::uint64_t{}, 0) && same_at(std::uint64_t{}, a.size() - 8);
}

}  // namespace tropogrid
