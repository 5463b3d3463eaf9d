#include "tropogrid/io/tables/cell_splitter.hpp"

#include "tropogrid/core/text.hpp"

namespace tropogrid {
namespace {

bool split_at(char separator, std::string& record, Cells& cells) {
  cells.clear();
  for (std::size_t at = 0; at <= record.size(); ++at) {
    while (at < record.size() && record[at] == ' ') ++at;
    if (separator == ' ' && at == record.size()) break;
    const std::size_t start = at;
    std::size_t end = at;
    if (at < record.size() && record[at] == '"') {
      for (++at; at < record.size() && (record[at] != '"' || record[at + 1] == '"'); ++at) {
        if (record[at] == '"') ++at;
        record[end++] = record[at];
      }
      if (at++ == record.size()) return false;
    }
    for (; at < record.size() && record[at] != separator; ++at) record[end++] = record[at];
    cells.push_back(trim(std::string_view(record).substr(start, end - start)));
  }
  return true;
}

std::string_view through(std::string_view first, std::string_view last) {
  return {first.data(), last.data() + last.size()};
}

template <class Belongs>
void join_neighbours(Cells& cells, const Belongs& belongs_to_previous) {
  std::size_t kept = 0;
  for (const std::string_view cell : cells) {
    if (kept > 0 && belongs_to_previous(cells[kept - 1], cell)) {
      cells[kept - 1] = through(cells[kept - 1], cell);
    } else {
      cells[kept++] = cell;
    }
  }
  cells.resize(kept);
}

bool is_time_after_date(std::string_view before, std::string_view cell) {
  return before.size() >= 8 && is_digit(before[0]) && before.find_first_of("-/.") < 5 && !contains(before, ":") &&
         cell.find(':') < 3;
}

}  // namespace

bool CellSplitter::split(std::string& line, Cells& cells) const {
  if (separator_ != ' ') return split_at(separator_, line, cells);
  std::ranges::replace(line, '\t', ' ');
  if (!split_at(' ', line, cells)) return false;
  if (cells.size() != width_ && width_ > 0) join_neighbours(cells, is_time_after_date);
  if (cells.size() != width_ && !headings_.empty()) place_under_headings(line, cells);
  return true;
}

bool CellSplitter::split_plain(std::string_view line, Cells& cells) const {
  if (separator_ == ' ' || line.size() < SixteenLetters::size) return false;
  std::size_t count = 0, start = 0;
  const auto end_cell = [&](std::size_t end) {
    if (count == cells.size()) [[unlikely]]
      cells.emplace_back();
    cells[count++] = {line.data() + start, end - start};
    start = end + 1;
  };
  unsigned blanks_or_quotes = 0;
  for (std::size_t at = 0; at < line.size(); at += SixteenLetters::size) {
    const SixteenLetters letters(line, at);
    const unsigned separators = letters.equal_to(separator_);
    blanks_or_quotes |= letters.up_to('"') & ~separators;
    for (unsigned marks = separators; marks != 0; marks &= marks - 1) end_cell(at + std::countr_zero(marks));
  }
  end_cell(line.size());
  cells.resize(count);
  if (blanks_or_quotes == 0) return true;
  for (std::string_view& cell : cells) cell = trim(cell);
  return !contains(line, "\"");
}

bool CellSplitter::split_header(std::string& line, Cells& cells, bool widely) const {
  if (!CellSplitter(separator_).split(line, cells)) return false;
  if (separator_ != ' ') return true;
  join_neighbours(cells, [&](std::string_view before, std::string_view cell) {
    const bool in_brackets = before.find_last_of("([") + 1 > before.find_last_of(")]") + 1;
    return in_brackets || cell.starts_with('(') || cell.starts_with('[') ||
           (widely && cell.data() == before.data() + before.size() + 1);
  });
  return true;
}

CellSplitter::Span CellSplitter::span_of(std::string_view line, std::string_view cell) {
  const auto letters_before = [&](const char* end) {  // a letter of UTF-8 may take several bytes
    return static_cast<std::size_t>(std::count_if(line.data(), end, [](char byte) { return (byte & 0xC0) != 0x80; }));
  };
  return {letters_before(cell.data()), letters_before(cell.data() + cell.size())};
}

bool CellSplitter::are_aligned(std::string_view header, const Cells& headings, std::string_view row,
                               const Cells& cells) {
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const Span span = span_of(row, cells[i]);
    const auto is_above = [&](std::string_view heading) {
      return span_of(header, heading).first < span.end && span.first < span_of(header, heading).end;
    };
    if (cells.size() == headings.size() ? !is_above(headings[i]) : std::ranges::count_if(headings, is_above) > 1)
      return false;
  }
  return true;
}

void CellSplitter::align_to(std::string_view header, const Cells& headings) {
  headings_.clear();
  for (const std::string_view heading : headings) headings_.push_back(span_of(header, heading));
}

// A word under no heading goes with the word next to it, if one blank parts them. Otherwise the cells stay as they are.
void CellSplitter::place_under_headings(std::string_view line, Cells& cells) const {
  Cells placed(headings_.size());
  for (std::size_t i = 0, column = 0; i < cells.size(); ++i) {
    std::string_view cell = cells[i];
    const auto heading_above = [&] {
      const Span span = span_of(line, cell);
      return std::ranges::find_if(headings_,
                                  [&](const Span& at) { return at.first < span.end && span.first < at.end; });
    };
    const auto touches_next = [&](std::size_t word) {
      return cells[word + 1].data() == cells[word].data() + cells[word].size() + 1;
    };
    if (heading_above() != headings_.end() || i == 0 || !touches_next(i - 1)) {
      while (heading_above() == headings_.end() && i + 1 < cells.size() && touches_next(i))
        cell = through(cell, cells[++i]);
      if (heading_above() == headings_.end()) return;
      column = heading_above() - headings_.begin();
    }
    placed[column] = placed[column].empty() ? cell : through(placed[column], cell);
  }
  cells = std::move(placed);
}

}  // namespace tropogrid
