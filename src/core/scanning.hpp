#pragma once

#include <algorithm>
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
[[gnu::always_inline]] inline double short_decimal(std::string_view text, bool& has_point) {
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

/// Sixteen characters at once. A question about them is answered with one bit for each, from the lowest.
class SixteenLetters {
 public:
  static constexpr std::size_t size = 16;

  /// Those from `at` on. The text must have sixteen characters, and beyond its end nothing qualifies.
  SixteenLetters(std::string_view text, std::size_t at) : overlap_(at - std::min(at, text.size() - size)) {
    std::memcpy(&letters_, &text[at - overlap_], size);
  }

  [[nodiscard]] unsigned equal_to(char letter) const { return bits_of(letters_ == static_cast<std::uint8_t>(letter)); }
  [[nodiscard]] unsigned up_to(char letter) const { return bits_of(letters_ <= static_cast<std::uint8_t>(letter)); }
  [[nodiscard]] unsigned above(char letter) const { return bits_of(letters_ > static_cast<std::uint8_t>(letter)); }

 private:
  using Letters [[gnu::vector_size(size)]] = std::uint8_t;

  template <class Answers>
  [[nodiscard]] unsigned bits_of(Answers answers) const {
#ifdef __SSE2__
    using Signs [[gnu::vector_size(size)]] = char;
    return static_cast<unsigned>(__builtin_ia32_pmovmskb128(std::bit_cast<Signs>(answers))) >> overlap_;
#else
    unsigned bits = 0;
    for (std::size_t i = 0; i < size; ++i) bits |= (answers[i] & 1U) << i;
    return bits >> overlap_;
#endif
  }

  Letters letters_{};
  std::size_t overlap_;  // with the sixteen before, at the end of the text
};

}  // namespace tropogrid
