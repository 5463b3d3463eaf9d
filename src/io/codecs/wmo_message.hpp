#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "tropogrid/io/document.hpp"

namespace tropogrid {

/// The first message of a kind ("BUFR" or "GRIB") at or after `offset`, which moves past it. Throws BadRecord for a
/// damaged message, having moved past its start.
std::optional<std::string_view> next_wmo_message(std::string_view bytes, std::string_view kind, std::size_t& offset);

/// A message for each field of a GRIB 2 message that holds several, and otherwise none. Throws BadRecord.
std::vector<std::string> separate_grib_fields(std::string_view message);

/// Whether a file starts with such a message, perhaps after a bulletin header.
bool starts_with_wmo_message(const Document& document, std::string_view kind);

/// What a BUFR message says of itself. Reading it needs no ecCodes.
struct BufrOutline {
  int category;                  // in table A
  std::vector<int> descriptors;  // as FXXYYY numbers

  [[nodiscard]] bool has(int descriptor) const { return std::ranges::count(descriptors, descriptor) > 0; }
};
using BufrChoice = bool (*)(const BufrOutline&);

/// Whether the document is BUFR, with a message of that choice anywhere.
bool holds_bufr(Document& document, BufrChoice is_wanted);

/// One value of a BUFR subset. `key` is ecCodes' name for it.
struct BufrElement {
  std::string key;
  double value;
  std::string text;
};
using BufrSubset = std::vector<BufrElement>;

/// Owns an ecCodes handle. Without ecCodes in the build, the constructors throw BadFile saying what to install.
class WmoMessage {
 public:
  /// `bytes` must outlive this object. Faults throw BadRecord.
  explicit WmoMessage(std::string_view bytes);

  /// An absent key gives a missing number, or empty text.
  [[nodiscard]] double number(const char* key) const;
  [[nodiscard]] std::string text(const char* key) const;
  [[nodiscard]] std::vector<double> numbers(const char* key) const;
  /// The elements with these keys, in their order, for each subset of a BUFR message.
  [[nodiscard]] std::vector<BufrSubset> subsets(std::span<const std::string_view> keys);

 private:
  std::shared_ptr<void> handle_;
};

/// Calls `read` for each subset of each wanted message in a BUFR file. A BadRecord is reported with the message's
/// number.
void for_each_bufr_subset(Document& document, BufrChoice is_wanted, std::span<const std::string_view> keys,
                          const std::function<void(const BufrSubset&)>& read);

/// The first value of a key in a subset.
double first_value(const BufrSubset& subset, std::string_view key);
std::string first_text(const BufrSubset& subset, std::string_view key);
/// From year, month, day, hour and minute.
Time bufr_time(const BufrSubset& subset);

}  // namespace tropogrid
