#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace tropogrid {

using Cells = std::vector<std::string_view>;

/// Cuts the lines of a table into trimmed cells: at a separator, or at blanks if that is ' '.
class CellSplitter {
 public:
  /// In a row that has not `width` cells between blanks, a date and its time of day are one.
  explicit CellSplitter(char separator, std::size_t width = 0) : separator_(separator), width_(width) {}

  [[nodiscard]] char separator() const { return separator_; }
  /// Quotes are undone within `line`, which the cells then point into. Returns false if one is left open.
  bool split(std::string& line, Cells& cells) const;
  /// The same for a line that needs no change: it has no quote, and its separator is no blank. False for any other.
  bool split_plain(std::string_view line, Cells& cells) const;
  /// The same for the header. Between blanks, a unit in brackets stays with its heading. With `widely`, one blank
  /// does not end a heading.
  bool split_header(std::string& line, Cells& cells, bool widely) const;

  /// Whether each cell of a row stands under its heading. Both must be as these functions left them.
  static bool are_aligned(std::string_view header, const Cells& headings, std::string_view row, const Cells& cells);
  /// From now on a cell belongs to the heading above it, so that it may be blank or hold blanks.
  void align_to(std::string_view header, const Cells& headings);

 private:
  struct Span {
    std::size_t first;
    std::size_t end;
  };
  static Span span_of(std::string_view line, std::string_view cell);
  void place_under_headings(std::string_view line, Cells& cells) const;

  char separator_;
  std::size_t width_;
  std::vector<Span> headings_;
};

}  // namespace tropogrid
