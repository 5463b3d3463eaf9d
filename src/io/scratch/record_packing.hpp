#pragma once

#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>
#include <vector>

#include "tropogrid/io/bytes/origin.hpp"

namespace tropogrid {

/// Consecutive records of one series from one source.
struct PackedRun {
  SourceId source;
  std::uint64_t count;
  std::uint64_t start;  // among the packed bytes
};

/// Most of a record, such as its position, is the same all through a run. So a run holds its first record whole, and of
/// the others only the words that have varied so far. Each time that these grow, a segment starts with their list.
class RecordPacker {
 public:
  using Word = std::uint64_t;

  /// The size must be a whole number of words.
  explicit RecordPacker(std::size_t record_size) : first_(record_size / sizeof(Word)), constant_(first_.size()) {}

  /// Returns by how many bytes it has grown.
  std::size_t add(SourceId source, const void* record);

  [[nodiscard]] const std::vector<PackedRun>& runs() const { return runs_; }
  [[nodiscard]] std::string_view bytes() const {
    return {reinterpret_cast<const char*>(words_.data()), used_ * sizeof(Word)};
  }

 private:
  Word* grow(std::size_t count);
  void start_run(SourceId source, const char* record);
  void start_segment(const char* record);

  std::vector<Word> first_;     // of the run
  std::vector<Word> constant_;  // all bits set for a word that has not varied
  std::vector<std::uint32_t> varying_;
  std::size_t segment_ = 0;  // where the open one has its count, or 0
  std::vector<PackedRun> runs_;
  std::vector<Word> words_;
  std::size_t used_ = 0;
};

/// Sets the words that vary in the `count` records of a run, which `target` holds as copies of its first. False if the
/// bytes are no such run.
[[nodiscard]] bool unpack_run(std::string_view packed, std::size_t count, std::size_t record_size, void* target);

}  // namespace tropogrid
