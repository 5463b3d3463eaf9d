#pragma once

#include <cstdint>
#include <initializer_list>
#include <span>
#include <string>

#include "tropogrid/core/time.hpp"

namespace tropogrid {

/// An entry of WMO's table B. A value is stored as value * 10^scale - reference, in `width` bits.
struct BufrNumber {
  int descriptor;  // as an XXYYY number
  int scale;
  int reference;
  int width;
};

struct BufrHeading {
  int centre;
  int subcategory;  // of surface data on land
  int tables_version;
  int sequence;  // the only descriptor, as an FXXYYY number
  Time time;
};

/// Encodes a compressed message of BUFR edition 4 (WMO-No. 306, FM 94, regulation 94.6.3). The caller gives the
/// elements in the order of the sequence, each for all subsets.
class BufrEncoder {
 public:
  explicit BufrEncoder(std::size_t subsets) : subsets_(subsets) {}

  /// One value for each subset, or one for all. Throws Error for a value that the element cannot hold.
  void add(const BufrNumber& element, std::span<const double> values);
  void add(const BufrNumber& element, double value) { add(element, {&value, 1}); }
  /// Texts are cut or padded to so many letters.
  void add_texts(std::size_t letters, std::span<const std::string> texts);
  /// Elements of these widths that are missing in all subsets.
  void skip(std::initializer_list<int> widths);
  /// The count of a delayed replication, which may have all its bits set.
  void replicate(int width, std::size_t count);

  [[nodiscard]] std::string finish(const BufrHeading& heading);

 private:
  void put(std::uint64_t bits, int width);

  std::size_t subsets_;
  std::string data_;
  std::uint64_t pending_ = 0;
  int pending_width_ = 0;
};

}  // namespace tropogrid
