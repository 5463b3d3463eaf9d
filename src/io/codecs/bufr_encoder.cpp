#include "tropogrid/io/codecs/bufr_encoder.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>
#include <vector>

#include "tropogrid/core/errors.hpp"
#include "tropogrid/kernels/constants.hpp"

namespace tropogrid {
namespace {

constexpr int increment_width_bits = 6;

constexpr std::uint64_t all_set(int width) {
  return (std::uint64_t{1} << width) - 1;
}

/// Each number in so many octets, the highest first.
std::string octets(std::initializer_list<std::pair<std::int64_t, int>> fields) {
  std::string bytes;
  for (const auto& [value, count] : fields) {
    for (int i = count - 1; i >= 0; --i) bytes += static_cast<char>(value >> (8 * i));
  }
  return bytes;
}

std::string section(const std::string& content) {
  return octets({{std::ssize(content) + 3, 3}}) + content;
}

}  // namespace

void BufrEncoder::put(std::uint64_t bits, int width) {
  pending_ = pending_ << width | bits;
  for (pending_width_ += width; pending_width_ >= 8; pending_width_ -= 8)
    data_ += static_cast<char>(pending_ >> (pending_width_ - 8));
}

void BufrEncoder::add(const BufrNumber& element, std::span<const double> values) {
  const std::uint64_t absent = all_set(element.width);
  const double factor = std::pow(10.0, element.scale);
  std::vector<std::uint64_t> stored(values.size(), absent);
  std::uint64_t lowest = absent, highest = 0;
  bool has_gaps = false;
  for (std::size_t i = 0; i < values.size(); ++i) {
    has_gaps = has_gaps || !known(values[i]);
    if (!known(values[i])) continue;
    const double code = std::round(values[i] * factor) - element.reference;
    if (code < 0 || code >= static_cast<double>(absent))
      throw Error("BUFR's element {:06} cannot hold {}", element.descriptor, values[i]);
    stored[i] = static_cast<std::uint64_t>(code);
    lowest = std::min(lowest, stored[i]);
    highest = std::max(highest, stored[i]);
  }
  put(lowest, element.width);
  if (lowest == absent || (lowest == highest && !has_gaps)) return put(0, increment_width_bits);
  const auto width = static_cast<int>(std::bit_width(highest - lowest + 1));  // all bits set means missing
  put(width, increment_width_bits);
  for (const std::uint64_t code : stored) put(code == absent ? all_set(width) : code - lowest, width);
}

void BufrEncoder::add_texts(std::size_t letters, std::span<const std::string> texts) {
  const auto put_text = [&](std::string_view text, char padding) {
    for (std::size_t i = 0; i < letters; ++i) put(static_cast<unsigned char>(i < text.size() ? text[i] : padding), 8);
  };
  if (texts.size() == 1) {
    put_text(texts.front(), ' ');
    return put(0, increment_width_bits);
  }
  put_text("", '\0');
  put(letters, increment_width_bits);
  for (const std::string& text : texts) put_text(text, ' ');
}

void BufrEncoder::skip(std::initializer_list<int> widths) {
  for (const int width : widths) {
    for (int left = width; left > 0; left -= 32) put(all_set(std::min(left, 32)), std::min(left, 32));
    put(0, increment_width_bits);
  }
}

void BufrEncoder::replicate(int width, std::size_t count) {
  put(count, width);
  put(0, increment_width_bits);
}

std::string BufrEncoder::finish(const BufrHeading& heading) {
  constexpr int edition = 4, observed_and_compressed = 0xC0;
  put(0, (8 - pending_width_) % 8);
  const Date date = date_of(heading.time);
  // The zeros: the master table; the sub-centre, update number, optional section and category; the local tables.
  const std::string tables = octets({{0, 1},
                                     {heading.centre, 2},
                                     {0, 5},
                                     {heading.subcategory, 1},
                                     {heading.subcategory, 1},
                                     {heading.tables_version, 1},
                                     {0, 1}});
  const std::string time = octets({{date.year, 2},
                                   {date.month, 1},
                                   {date.day, 1},
                                   {heading.time % day / hour, 1},
                                   {heading.time % hour / minute, 1},
                                   {heading.time % minute, 1}});
  const int descriptor = heading.sequence / 100000 << 14 | heading.sequence / 1000 % 100 << 8 | heading.sequence % 1000;
  const std::string body = section(tables + time) +
                           section(octets({{0, 1}, {subsets_, 2}, {observed_and_compressed, 1}, {descriptor, 2}})) +
                           section('\0' + data_) + "7777";
  return "BUFR" + octets({{std::ssize(body) + 8, 3}, {edition, 1}}) + body;
}

}  // namespace tropogrid
