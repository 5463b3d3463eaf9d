#pragma once

#include <algorithm>
#include <cstring>
#include <memory>

#include "tropogrid/core/errors.hpp"
#include "tropogrid/core/field_part.hpp"
#include "tropogrid/core/index_range.hpp"
#include "tropogrid/core/scanning.hpp"
#include "tropogrid/core/tally.hpp"
#include "tropogrid/io/bytes/byte_stream.hpp"
#include "tropogrid/io/scratch/journal.hpp"

namespace tropogrid {

class NetcdfFile;
class TableReader;

/// How the user wants files to be read.
struct ReadOptions {
  DateOrder date_order = DateOrder::unknown;
  bool strict = false;                             // a damaged record is then fatal
  std::map<std::string, std::string> variables{};  // of NetCDF fields, by the keys of --variable
  Saturation saturation = Saturation::by_producer;
  std::map<std::string, std::string> columns{};  // what a heading of a table stands for
  std::vector<std::string> missing_codes{};      // beside the usual ones
  std::optional<Duration> utc_offset{};          // of columns in local time
};

/// All the bytes of a file, mapped from disk or unpacked into memory.
struct Content {
  std::string_view bytes;
  std::shared_ptr<const void> owner;
};

/// What a piece of a large file leaves out.
struct Omission {
  std::size_t header_lines = 0;
  std::size_t lines_skipped = 0;  // after the header
  bool ends_early = false;
  IndexRange rows{0, SIZE_MAX};  // of a NetCDF table, that it holds
};

/// One file being read, after any containers around it have been opened.
class Document {
 public:
  /// `name` is the path, followed by the names inside archives. `on_disk` says that it is a plain file at that path.
  Document(ByteStream& stream, std::string name, bool on_disk, SourceId source, const ReadOptions& options,
           Omission omission = {});
  ~Document();

  [[nodiscard]] const std::string& name() const { return name_; }
  /// The last part of the name.
  [[nodiscard]] std::string_view file_name() const;
  [[nodiscard]] bool on_disk() const { return on_disk_; }
  [[nodiscard]] const Omission& omission() const { return omission_; }
  [[nodiscard]] const Origin& origin() const { return origin_; }
  /// Has the records that are spooled from this document copied to a journal.
  void keep(Journal* journal) { origin_.journal = journal; }
  [[nodiscard]] const ReadOptions& options() const { return options_; }
  /// The first few kilobytes, and their first line that is not blank, to tell the format by.
  [[nodiscard]] std::string_view head() const { return head_; }
  [[nodiscard]] std::string_view first_line() const;
  /// The whole lines within about so many bytes. Only before any line is read.
  [[nodiscard]] std::string preview(std::size_t size);

  /// The next line, without its ending. It is valid until the next call.
  bool next_line(std::string_view& line) {
    const std::string_view ahead = stream_.peek(1);
    const auto* end =
        ahead.empty() ? nullptr : static_cast<const char*>(std::memchr(ahead.data(), newline_, ahead.size()));
    if (end == nullptr) return next_line_slowly(line);
    line = {ahead.data(), end};
    stream_.consume(line.size() + 1);
    accept(line);
    return true;
  }
  [[nodiscard]] std::size_t line_number() const { return line_number_; }
  /// Whether the current line ends the file without a line ending.
  [[nodiscard]] bool unterminated() const { return unterminated_; }
  /// Call it for each row. Throws BadRecord if the row ends the file without a line ending, unless the row before shows
  /// that it has its full length.
  void require_whole_line();
  /// The same whatever its length, for formats whose lines differ in length.
  void require_line_ending() const;

  /// Calls `read` with every line that is not blank. A BadRecord from it is reported, and reading goes on.
  template <class Read>
  void for_each_line(const Read& read) {
    for (std::string_view line; next_line(line);) {
      if (!std::ranges::all_of(line, is_blank)) guard([&] { read(line); });
    }
  }
  /// Runs `read`, and reports a BadRecord from it at the current line.
  template <class Read>
  bool guard(const Read& read) {
    try {
      read();
      return true;
    } catch (const BadRecord& fault) {
      damaged(fault.what());
      return false;
    }
  }
  /// Reports a record that is skipped, at the current line or another. Fatal under --strict.
  void damaged(std::string_view cause) { damaged(cause, line_number_); }
  void damaged(std::string_view cause, std::size_t line);
  Tally& tally() { return tally_; }

  Content content();
  /// Null unless the file is NetCDF.
  std::shared_ptr<NetcdfFile> netcdf();
  /// Null unless the file is a table of text, or one of tropogrid's NetCDF tables.
  TableReader* table();
  /// Reads what is left of a packed file, so that its checksum is verified.
  void finish();

 private:
  bool next_line_slowly(std::string_view& line);
  void accept(std::string_view& line) {
    while (line.ends_with('\r')) line.remove_suffix(1);
    if (line.starts_with("\xEF\xBB\xBF")) line.remove_prefix(3);  // a byte-order mark, also where files were joined
    length_ = line.size();
    line_number_ += line_number_ == omission_.header_lines ? omission_.lines_skipped + 1 : 1;
  }

  ByteStream& stream_;
  std::string name_;
  bool on_disk_;
  Origin origin_;
  const ReadOptions& options_;
  Omission omission_;
  std::string head_;
  char newline_ = '\n';
  std::size_t line_number_ = 0;
  std::size_t length_ = 0;
  std::size_t row_length_ = std::string_view::npos;
  bool unterminated_ = false;
  Tally tally_;
  Content content_;
  std::shared_ptr<NetcdfFile> netcdf_;
  std::optional<std::unique_ptr<TableReader>> table_;
};

}  // namespace tropogrid
