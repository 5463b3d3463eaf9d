#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "tropogrid/io/bytes/temporary_file.hpp"

namespace tropogrid {

/// A file that is written piece by piece, and appears whole on `commit`, or not at all. "-" is standard output.
class GrowingFile {
 public:
  explicit GrowingFile(std::string path);

  void append(std::string_view bytes);
  void commit();

 private:
  void flush();

  std::string path_;
  TemporaryFile temporary_;
  FileHandle file_;
  std::string pending_;
  std::uint64_t size_ = 0;
};

/// These write a file that appears whole or not at all.
void write_file(const std::string& path, std::string_view bytes);
void write_zip(const std::string& path, const std::string& member, std::string_view bytes);

inline constexpr char stamp_mark = '\1';
/// The files that have a time of 10 to 14 digits where `pattern` has its `stamp_mark`, sorted.
std::vector<std::string> files_stamped_like(const std::string& pattern);

}  // namespace tropogrid
