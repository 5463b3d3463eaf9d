#pragma once

#include <algorithm>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "tropogrid/core/scanning.hpp"

namespace tropogrid {

inline std::string_view trim(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}
std::string lower_case(std::string_view text);
std::string upper_case(std::string_view text);
inline bool contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}
inline bool is_digit(char character) {
  return character >= '0' && character <= '9';
}
inline bool all_digits(std::string_view text) {
  return !text.empty() && std::ranges::all_of(text, is_digit);
}

/// The trimmed parts between separators.
std::vector<std::string_view> split(std::string_view text, char separator);
/// The parts between runs of blanks. The second form reuses the storage of `parts`.
std::vector<std::string_view> words(std::string_view text);
void split_words(std::string_view text, std::vector<std::string_view>& parts);
std::string join(std::span<const std::string> parts, std::string_view separator);

/// As in "A, B, C and 4 more".
std::string join_first(std::span<const std::string> parts, std::size_t most);

/// The trimmed text in columns `first` to `last`, counted from 1 as format descriptions do; empty beyond the line.
std::string_view columns(std::string_view line, std::size_t first, std::size_t last);

/// The whole text as a finite number, or nothing.
std::optional<double> try_any_number(std::string_view text);
/// The same, but quicker for the usual ones.
inline std::optional<double> try_number(std::string_view text) {
  bool has_point = false;
  const double plain = short_decimal(text, has_point);
  return known(plain) ? plain : try_any_number(text);
}
/// These throw BadRecord, naming `what` was expected.
double to_number(std::string_view text, std::string_view what);
int to_integer(std::string_view text, std::string_view what);
/// As `to_number`, but empty text is missing.
double to_number_or_missing(std::string_view text, std::string_view what);

/// The text itself if it is UTF-8, otherwise its reading as Latin-1.
std::string as_utf8(std::string_view text);
/// The text made fit for a message: shortened, with control characters replaced.
std::string quoted(std::string_view text);
/// The candidate that takes the fewest edits to reach.
std::string nearest_spelling(std::string_view word, std::span<const std::string> candidates);

}  // namespace tropogrid
