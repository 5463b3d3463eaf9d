#include "tropogrid/io/tables/text_rows.hpp"

#include <set>

#include "tropogrid/core/text.hpp"

namespace tropogrid {
namespace {

constexpr std::size_t most_title_lines = 100;
constexpr std::size_t sample_bytes = std::size_t{1} << 20;
constexpr std::size_t sample_rows = 5000;

bool is_empty_row(std::string_view line) {
  return std::ranges::all_of(line, [](char c) { return is_blank(c) || c == ',' || c == ';' || c == '|' || c == '"'; });
}

/// A line of dashes or the like.
bool is_rule(std::string_view line) {
  return line.find_first_not_of(" \t\r,;|+:-=_#") == std::string_view::npos;
}

bool is_comment(std::string_view line) {
  return line.starts_with('#') || line.starts_with('%') || line.starts_with('!') || line.starts_with('*') ||
         line.starts_with("//");
}

bool starts_as_number(std::string_view cell) {
  return !cell.empty() && (is_digit(cell[0]) || (cell.size() > 1 && is_digit(cell[1]) &&
                                                 (cell[0] == '+' || cell[0] == '-' || cell[0] == '.')));
}

/// With blanks for the mark of a comment, so that the headings keep their places.
std::string uncommented(std::string_view line) {
  std::string text(line);
  const std::size_t mark = is_comment(line) ? std::min(line.find_first_not_of("#%!*/"), line.size()) : 0;
  return text.replace(0, mark, mark, ' ');
}

/// The lines as they are, but for a carriage return.
std::vector<std::string_view> lines_of(std::string_view text, std::size_t most) {
  std::vector<std::string_view> lines;
  while (!text.empty() && lines.size() < most) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    lines.push_back(line.substr(0, line.find_last_not_of('\r') + 1));
  }
  return lines;
}

/// A line, taken for the header.
struct Header {
  std::size_t index = 0;  // among the lines
  char separator = ',';
  bool is_wide = false;  // its headings may hold a blank
  std::vector<Heading> headings{};
  bool is_numbered = false;

  /// How many different things it names.
  [[nodiscard]] std::size_t score() const {
    std::set<std::string_view> known;
    for (const Heading& heading : headings) {
      if (heading.is_known()) known.insert(heading.meaning != nullptr ? heading.meaning->name : heading.name);
    }
    return known.size();
  }
};

std::vector<Heading> headings_in(const Cells& cells, const ReadOptions& options) {
  std::vector<Heading> headings;
  for (const std::string_view cell : cells) headings.push_back(read_heading(cell, options));
  while (!headings.empty() && headings.back().text.empty()) headings.pop_back();
  return headings;
}

/// Whether a row under the header has as many cells. Between blanks, where chance may do that, a quarter of them must.
bool suits_rows(const Header& header, std::span<const std::string_view> below) {
  constexpr std::size_t most_tried = 20;
  Cells cells;
  below = below.first(std::min(below.size(), most_tried));
  const auto suiting = std::ranges::count_if(below, [&](std::string_view line) {
    std::string text(line);
    return !is_comment(line) && CellSplitter(header.separator, header.headings.size()).split(text, cells) &&
           cells.size() == header.headings.size() && std::ranges::any_of(cells, starts_as_number);
  });
  return suiting > 0 && (header.separator != ' ' || suiting >= std::ssize(below) / 4);
}

/// pandas and R print a number before each row, under no heading.
bool has_row_numbers(std::span<const std::string_view> lines) {
  if (lines.size() < 3 || !lines[0].starts_with("  ")) return false;
  const auto first_word = [](std::string_view line) { return line.substr(0, line.find(' ')); };
  const double first = try_number(first_word(lines[1])).value_or(missing);
  return first <= 1 && try_number(first_word(lines[2])) == first + 1;
}

/// The line that names the most, of those before the first row.
std::optional<Header> find_header(std::span<const std::string_view> lines, const ReadOptions& options) {
  std::optional<Header> best;
  std::pair<bool, std::size_t> best_merit{false, 1};
  Cells cells;
  for (std::size_t index = 0; index < std::min(lines.size(), most_title_lines); ++index) {
    if (contains(lines[index], {"\0", 1})) break;
    std::string text(lines[index]);
    if (best_merit.first && !is_comment(text) && CellSplitter(best->separator).split(text, cells) &&
        std::ranges::any_of(cells, starts_as_number))
      break;
    for (const auto& [separator, is_wide] :
         {std::pair(',', false), {';', false}, {'\t', false}, {'|', false}, {' ', false}, {' ', true}}) {
      text = uncommented(lines[index]);
      if (text.find(separator) == std::string::npos || !CellSplitter(separator).split_header(text, cells, is_wide))
        continue;
      if (std::ranges::count_if(cells, [](std::string_view cell) { return try_number(cell).has_value(); }) * 2 >=
          std::ssize(cells))
        continue;
      Header header{index, separator, is_wide, headings_in(cells, options)};
      const auto is_number = [](const Heading& heading) {
        return starts_as_number(heading.text) && !heading.is_known();
      };
      if (header.score() < 2 || (separator == ' ' && std::ranges::count_if(header.headings, is_number) > 1)) continue;
      header.is_numbered =
          separator == ' ' && !suits_rows(header, lines.subspan(index + 1)) && has_row_numbers(lines.subspan(index));
      if (header.is_numbered) header.headings.insert(header.headings.begin(), Heading());
      const std::pair merit(suits_rows(header, lines.subspan(index + 1)), header.score());
      const bool may_be_prose =
          separator == ' ' || 2 * header.score() < header.headings.size() ||
          std::ranges::any_of(header.headings, [](const Heading& heading) { return words(heading.text).size() > 5; });
      if (merit <= best_merit || (may_be_prose && !merit.first && (index > 0 || separator == ' '))) continue;
      best = std::move(header);
      best_merit = merit;
    }
  }
  return best;
}

/// As in "# Time Zone -> America/Chicago".
std::string zone_in(std::span<const std::string_view> titles) {
  for (const std::string_view line : titles) {
    for (const std::string_view label : {"time zone", "timezone"}) {
      const std::size_t at = lower_case(line).find(label);
      const std::size_t start = at == std::string::npos ? at : line.find_first_not_of(" \t:=->,;\"", at + label.size());
      if (start != std::string::npos) return as_utf8(line.substr(start, line.find_first_of(",;\"(", start) - start));
    }
  }
  return "";
}

class DocumentRows : public TextRows {
 public:
  DocumentRows(Document& document, Header header, std::span<const std::string_view> lines)
      : document_(document), splitter_(header.separator, header.headings.size()), header_lines_(header.index + 1) {
    headings = std::move(header.headings);
    commas_part_cells = header.separator == ',';
    zone = zone_in(lines.first(header.index));
    if (header.separator == ' ' && !header.is_numbered) find_alignment(header, lines);
    read_lines_below_header(lines);
    for (const std::string_view line : lines.first(header_lines_)) header_block_.emplace(trim(line));
    if (std::vector<Row> first = rows_in(lines, 1); !first.empty()) first_row = std::move(first.front());
  }

  bool next(Cells& cells) override {
    for (std::string_view line; document_.next_line(line);) {
      if (document_.line_number() <= header_lines_ || is_empty_row(line)) continue;
      const bool is_closed = splitter_.split_plain(line, cells) || splitter_.split(record_ = line, cells);
      while (cells.size() > width() && cells.back().empty()) cells.pop_back();
      const bool has_numbers =
          std::any_of(cells.rbegin(), cells.rend(), [](auto cell) { return starts_as_number(cell); });
      if (!has_numbers && take_repeated_header(line)) continue;
      if (!has_numbers || cells.size() != width() || !is_closed) {
        if (is_comment(line) || is_rule(line) || header_block_.contains(trim(line))) continue;
      }
      if (!is_closed) throw BadRecord("a quote is not closed");
      if (cells.size() != width())
        throw BadRecord("the row has {} cells, and the header has {}", cells.size(), width());
      watch_last_cell(cells.back());
      if (order_.empty()) return true;
      const Cells as_written = cells;
      for (std::size_t i = 0; i < width(); ++i) cells[i] = as_written[order_[i]];
      return true;
    }
    return false;
  }

  [[nodiscard]] std::size_t line() const override { return document_.line_number(); }

  const std::vector<Row>& sample() override {
    if (!sample_) sample_ = rows_in(lines_of(document_.preview(sample_bytes), SIZE_MAX), sample_rows);
    return *sample_;
  }

  [[nodiscard]] bool may_be_cut() const override { return !sample_ && header_lines_ == 1 && commas_part_cells; }

 private:
  [[nodiscard]] std::size_t width() const { return headings.size(); }

  [[nodiscard]] std::vector<Row> rows_in(std::span<const std::string_view> lines, std::size_t most) const {
    std::vector<Row> rows;
    Cells cells;
    for (std::size_t i = header_lines_; i < lines.size() && rows.size() < most; ++i) {
      std::string text(lines[i]);
      if (splitter_.split(text, cells) && cells.size() >= width() && !is_comment(lines[i]) &&
          std::ranges::any_of(cells, starts_as_number))
        rows.emplace_back(cells.begin(), cells.begin() + static_cast<std::ptrdiff_t>(width()));
    }
    return rows;
  }

  void find_alignment(const Header& header, std::span<const std::string_view> lines) {
    std::string text = uncommented(lines[header.index]);
    Cells titles;
    Cells cells;
    splitter_.split_header(text, titles, header.is_wide);
    titles.resize(width());
    for (const std::string_view line : lines.subspan(header_lines_)) {
      std::string row(line);
      if (is_comment(line) || !splitter_.split(row, cells) || std::ranges::none_of(cells, starts_as_number)) continue;
      if (!CellSplitter::are_aligned(text, titles, row, cells)) return;
    }
    if (contains(trim(text), "  ")) splitter_.align_to(text, titles);
  }

  /// A row of units, and rules or a logger's remarks around it.
  void read_lines_below_header(std::span<const std::string_view> lines) {
    constexpr std::size_t most = 4;
    const std::size_t end = std::min(lines.size(), header_lines_ + most);
    bool has_units = false;
    Cells cells;
    for (std::size_t i = header_lines_; i < end; ++i) {
      if (is_empty_row(lines[i]) || is_rule(lines[i])) continue;
      std::string text = uncommented(lines[i]);
      const auto is_value = [](std::string_view cell) {
        return starts_as_number(cell) && cell != "1" && cell != "0-1";
      };
      if (!splitter_.split(text, cells) || std::ranges::any_of(cells, is_value)) return;
      if (!has_units && !take_units(cells)) return;
      has_units = true;
      header_lines_ = i + 1;
    }
  }

  bool take_units(const Cells& cells) {
    std::vector<std::string> units(width());
    bool any = false;
    for (std::size_t i = 0; i < width() && cells.size() >= width(); ++i) {
      const std::string_view cell = cells[i];
      const bool in_brackets = cell.size() > 1 && contains("([", cell.substr(0, 1));
      const std::string_view unit = in_brackets ? cell.substr(1, cell.size() - 2) : cell;
      if (headings[i].meaning == nullptr || unit.find_first_not_of('-') == std::string_view::npos) continue;
      units[i] = unit;
      any = any || find_column_unit(headings[i].meaning->dimension, unit);
    }
    for (std::size_t i = 0; i < width() && any; ++i) {
      Heading& heading = headings[i];
      if (units[i].empty() || heading.rank == Heading::by_option) continue;
      const auto above = find_column_unit(heading.meaning->dimension, heading.unit);
      const auto below = find_column_unit(heading.meaning->dimension, units[i]);
      if (above && below && above->name != below->name)
        throw BadFile("its column {} has the unit {} below it", quoted(heading.text), quoted(units[i]));
      if (heading.unit.empty()) heading.unit = units[i];
    }
    return any;
  }

  /// People save tables without a last line ending, so its lack does not show that the file was cut. A last number
  /// with fewer digits than all those above it does.
  void watch_last_cell(std::string_view cell) {
    const auto* mark = std::ranges::find_if(cell, [](char c) { return c == '.' || c == ','; });
    const std::pair digits(mark != cell.end(),
                           mark != cell.end() ? static_cast<std::size_t>(cell.end() - mark) : cell.size());
    if (document_.unterminated()) {
      if (rows_ >= 2 && last_column_is_even_ && digits < last_digits_)
        throw BadRecord("the file seems to end in the middle of this row; if the row is whole, add a line ending");
      document_.tally().notes.insert(document_.name() + " has no last line ending: its last row was taken as whole");
    }
    last_column_is_even_ = last_column_is_even_ && !cell.empty() && (is_digit(cell[0]) || cell[0] == '-') &&
                           (rows_ == 0 || digits == last_digits_);
    last_digits_ = digits;
    ++rows_;
  }

  /// Files that were joined repeat their header, perhaps with the columns in another order.
  bool take_repeated_header(std::string_view line) {
    std::string text = uncommented(line);
    Cells cells;
    splitter_.split_header(text, cells, false);
    const Header other{.headings = headings_in(cells, document_.options())};
    if (!std::ranges::is_permutation(other.headings, headings, {}, &Heading::name, &Heading::name)) {
      if (other.score() < 2 || is_comment(line) || header_block_.contains(trim(line))) return false;
      throw BadFile("line {} starts a table with other columns", document_.line_number());
    }
    order_.clear();
    if (std::ranges::equal(other.headings, headings, {}, &Heading::name, &Heading::name)) return true;
    for (const Heading& heading : headings)
      order_.push_back(std::ranges::find(other.headings, heading.name, &Heading::name) - other.headings.begin());
    return true;
  }

  Document& document_;
  CellSplitter splitter_;
  std::size_t header_lines_;
  std::set<std::string, std::less<>> header_block_;
  std::optional<std::vector<Row>> sample_;
  std::size_t rows_ = 0;
  bool last_column_is_even_ = true;
  std::pair<bool, std::size_t> last_digits_;  // whether it has a decimal mark, and its length from there
  std::string record_;
  std::vector<std::size_t> order_;
};

}  // namespace

std::unique_ptr<TextRows> open_text_rows(Document& document) {
  const std::string head = document.preview(std::size_t{32} << 10);
  const std::vector<std::string_view> lines = lines_of(head, 2 * most_title_lines);
  std::optional<Header> header = find_header(lines, document.options());
  return header ? std::make_unique<DocumentRows>(document, std::move(*header), lines) : nullptr;
}

}  // namespace tropogrid
