#pragma once

#include <memory>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "tropogrid/core/time.hpp"

namespace tropogrid {

class ChunkReader;

enum class NetcdfType { int8, int32, int64, float32, float64, character, string };

using AttributeValue =
    std::variant<std::string, double, int, std::vector<double>, std::vector<int>, std::vector<signed char>>;
using Attributes = std::vector<std::pair<std::string, AttributeValue>>;
using Shape = std::vector<std::size_t>;

/// A part of a variable. Empty, it means the whole.
struct Slab {
  Shape start;
  Shape count;
};

struct VariableDefinition {
  std::string name;  // "Group/name" puts it in a group
  NetcdfType type = NetcdfType::float64;
  std::vector<std::string> dimensions{};
  Attributes attributes{};
  bool may_be_missing = false;  // gives it a _FillValue: NaN, unless `fill_value` is set
  Shape chunk{};                // if given, it is compressed
  double fill_value = 0;
};

/// How a variable's stored numbers become values (CF, sections 2.5.1 and 8.1).
struct Packing {
  double scale = 1;
  double offset = 0;
  double wrap = 0;             // is added to the negative ones of an _Unsigned variable
  std::vector<double> absent;  // the stored numbers that mean missing
  double lowest = -9e36;       // of the stored numbers that are valid
  double highest = 9e36;
};

/// Owns an open NetCDF file. NetCDF is not thread-safe, so every call takes one lock. Faults throw BadFile in a file
/// that is read, and Error in one that is written.
class NetcdfFile {
 public:
  static std::shared_ptr<NetcdfFile> open(const std::string& path);
  static std::shared_ptr<NetcdfFile> open_memory(std::string_view bytes, std::shared_ptr<const void> owner);
  /// `shown_name` stands for the file in messages.
  static std::shared_ptr<NetcdfFile> create(const std::string& path, std::string shown_name);
  static std::shared_ptr<NetcdfFile> reopen(const std::string& path, std::string shown_name);
  ~NetcdfFile();

  /// In the order of their definition.
  [[nodiscard]] const std::vector<std::string>& variables() const;
  [[nodiscard]] bool has(const std::string& variable) const;
  /// The first of these variables that the file has, or an empty string.
  [[nodiscard]] std::string first_of(std::initializer_list<const char*> names) const;
  [[nodiscard]] std::vector<std::string> dimensions(const std::string& variable) const;
  [[nodiscard]] Shape shape(const std::string& variable) const;
  [[nodiscard]] std::size_t dimension_size(const std::string& dimension) const;
  /// Empty for a variable that is not stored in chunks.
  [[nodiscard]] Shape chunk_shape(const std::string& variable) const;
  /// For a variable that is read in order. By default each keeps 16 MB of what was read.
  void cache_one_chunk(const std::string& variable) const;
  [[nodiscard]] bool is_text(const std::string& variable) const;
  /// An empty variable name means the file itself. Absent attributes give empty text or a missing number.
  [[nodiscard]] std::string text_attribute(const std::string& variable, const std::string& name) const;
  [[nodiscard]] double number_attribute(const std::string& variable, const std::string& name) const;
  [[nodiscard]] std::vector<double> numbers_attribute(const std::string& variable, const std::string& name) const;
  [[nodiscard]] Packing packing(const std::string& variable) const;
  /// As stored, in float or double.
  template <class T>
  [[nodiscard]] std::vector<T> read_stored(const std::string& variable, const Slab& slab) const;
  /// Null unless it suits the variable. It must not outlive the file.
  [[nodiscard]] std::unique_ptr<ChunkReader> chunk_reader(const std::string& variable) const;
  /// Unpacked with scale and offset, and with fill values as missing.
  [[nodiscard]] std::vector<double> read(const std::string& variable, Slab slab = {}) const;

  /// Strings, or the rows of a character array; the slab then leaves out its last dimension.
  [[nodiscard]] std::vector<std::string> read_text(const std::string& variable, Slab slab = {}) const;
  /// Decoded by the variable's CF units and calendar.
  [[nodiscard]] std::vector<Time> read_times(const std::string& variable, Slab slab = {}) const;

  /// A size of 0 makes it unlimited.
  void add_dimension(const std::string& name, std::size_t size);
  /// A dimension with its coordinate variable.
  void add_axis(const std::string& name, Attributes attributes, std::span<const double> values);
  void define(const VariableDefinition& definition);
  /// A whole variable in double precision, compressed if it has several dimensions. Its values are written on closing.
  void define_and_write(const std::string& name, const std::vector<std::string>& dimensions, Attributes attributes,
                        std::span<const double> values);
  void define_and_write_text(const std::string& name, const std::string& dimension, Attributes attributes,
                             std::span<const std::string> values);
  void set_attributes(const std::string& variable, const Attributes& attributes);
  void write(const std::string& variable, std::span<const double> values, Slab slab = {});
  void write_text(const std::string& variable, std::span<const std::string> values, Slab slab = {});
  /// Unlike the destructor, this reports a failure to write.
  void close();

 private:
  struct State;
  explicit NetcdfFile(std::unique_ptr<State> state);
  std::unique_ptr<State> state_;
};

}  // namespace tropogrid
