#include "tropogrid/core/text.hpp"

#include <fast_float/fast_float.h>

#include <array>
#include <bit>
#include <numeric>

#include "tropogrid/core/errors.hpp"
#include "tropogrid/kernels/constants.hpp"

namespace tropogrid {
namespace {

std::string shift_letters(std::string_view text, char from, char to) {
  std::string result(text);
  for (char& letter : result) {
    if (letter >= from && letter < from + 26) letter = static_cast<char>(letter - from + to);
  }
  return result;
}

/// A word starts or ends wherever a character differs in blankness from the one before. False for a text with tabs or
/// other control characters.
bool split_at_spaces(std::string_view text, std::vector<std::string_view>& parts) {
  std::size_t start = 0;
  unsigned in_word = 0;
  for (std::size_t at = 0; at < text.size(); at += SixteenLetters::size) {
    const SixteenLetters letters(text, at);
    if (letters.up_to(' ' - 1) != 0) return false;
    const unsigned filled = letters.above(' ');
    for (unsigned edges = (filled ^ (filled << 1 | in_word)) & 0xFFFFU; edges != 0; edges &= edges - 1) {
      const std::size_t place = at + std::countr_zero(edges);
      if (in_word != 0) parts.emplace_back(text.data() + start, place - start);
      start = place;
      in_word ^= 1;
    }
  }
  if (in_word != 0) parts.push_back(text.substr(start));
  return true;
}

bool is_utf8(std::string_view text) {
  int expected = 0;
  for (const char character : text) {
    const int leading_ones = std::countl_one(static_cast<unsigned char>(character));
    if ((expected > 0) != (leading_ones == 1) || leading_ones > 4) return false;
    expected = expected > 0 ? expected - 1 : std::max(leading_ones - 1, 0);
  }
  return expected == 0;
}

std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<std::size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      diagonal =
          std::exchange(row[j], std::min({row[j] + 1, row[j - 1] + 1, diagonal + (letter == to[j - 1] ? 0 : 1)}));
    }
  }
  return row.back();
}

}  // namespace

std::string lower_case(std::string_view text) {
  return shift_letters(text, 'A', 'a');
}
std::string upper_case(std::string_view text) {
  return shift_letters(text, 'a', 'A');
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    parts.push_back(trim(text.substr(start, end - start)));
    start = end + 1;
  }
  return parts;
}

void split_words(std::string_view text, std::vector<std::string_view>& parts) {
  parts.clear();
  if (text.size() >= SixteenLetters::size && split_at_spaces(text, parts)) return;
  parts.clear();
  for (std::size_t end = 0; end < text.size(); ++end) {
    const std::size_t start = end;
    while (end < text.size() && !is_blank(text[end])) ++end;
    if (end > start) parts.push_back(text.substr(start, end - start));
  }
}

std::vector<std::string_view> words(std::string_view text) {
  std::vector<std::string_view> parts;
  split_words(text, parts);
  return parts;
}

std::string join(std::span<const std::string> parts, std::string_view separator) {
  std::string result;
  for (const std::string& part : parts) {
    if (&part != parts.data()) result += separator;
    result += part;
  }
  return result;
}

std::string join_first(std::span<const std::string> parts, std::size_t most) {
  const std::string named = join(parts.first(std::min(parts.size(), most)), ", ");
  return parts.size() > most ? fmt::format("{} and {} more", named, parts.size() - most) : named;
}

std::string_view columns(std::string_view line, std::size_t first, std::size_t last) {
  return first > line.size() ? std::string_view() : trim(line.substr(first - 1, last - first + 1));
}

std::optional<double> try_any_number(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  double value = 0;
  const auto [end, failure] = fast_float::from_chars(text.data(), text.data() + text.size(), value);
  if (failure != std::errc() || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
  return value;
}

double to_number(std::string_view text, std::string_view what) {
  if (const auto value = try_number(text)) return *value;
  if (text.empty()) throw BadRecord("{} is missing", what);
  throw BadRecord("{} is {}, which is not a number", what, quoted(text));
}

int to_integer(std::string_view text, std::string_view what) {
  const double value = to_number(text, what);
  if (value != std::floor(value) || std::abs(value) > 2e9)
    throw BadRecord("{} is {}, not a whole number", what, quoted(text));
  return static_cast<int>(value);
}

double to_number_or_missing(std::string_view text, std::string_view what) {
  return text.empty() ? missing : to_number(text, what);
}

std::string as_utf8(std::string_view text) {
  if (is_utf8(text)) return std::string(text);
  std::string result;
  for (const char character : text) {
    const auto code = static_cast<unsigned char>(character);
    if (code >= 0x80) result += static_cast<char>(0xC0 | code >> 6);
    result += code >= 0x80 ? static_cast<char>(code & 0xBF) : character;
  }
  return result;
}

std::string quoted(std::string_view text) {
  constexpr std::size_t longest = 60;
  std::string shown = as_utf8(text.substr(0, longest));
  std::ranges::replace_if(
      shown, [](unsigned char code) { return code < ' ' || code == 0x7F; }, '?');
  return "'" + shown + (text.size() > longest ? "...'" : "'");
}

std::string nearest_spelling(std::string_view word, std::span<const std::string> candidates) {
  const auto best =
      std::ranges::min_element(candidates, {}, [&](const std::string& other) { return edit_distance(word, other); });
  return best == candidates.end() ? "" : *best;
}

}  // namespace tropogrid
