#pragma once

#include <array>

#include "tropogrid/climatology/evaluation.hpp"
#include "tropogrid/io/scratch/scratch_file.hpp"
#include "tropogrid/io/tables/table.hpp"
#include "tropogrid/runtime/job.hpp"

namespace tropogrid {

/// Consecutive rows of a user's table of places, column by column.
struct PointBlock {
  static constexpr std::size_t parts_of_query = 10;

  std::vector<Numbers> asked;                   // the parts of the queries
  std::vector<Numbers> numbers;                 // the user's cells, where the column is a known quantity
  std::vector<std::vector<std::string>> texts;  // and where it is not
  std::vector<std::size_t> originals{};         // by part: the column that equals it, or the number of columns

  /// On disk, a part that equals a user's column is empty.
  void drop_copies();
  void restore_copies();

  [[nodiscard]] std::size_t size() const { return asked.front().size(); }
  [[nodiscard]] Position position(std::size_t row) const { return {asked[0][row], asked[1][row], asked[2][row]}; }
  [[nodiscard]] Time time(std::size_t row) const {
    return known(asked[3][row]) ? static_cast<Time>(asked[3][row]) : no_time;
  }
  [[nodiscard]] TmQuery query(std::size_t row) const;

  template <class Visit>
  void members(Visit& visit) {
    visit(asked, numbers, texts, originals);
  }
};

/// Whether a run over this period writes the row. One without a time is always written.
inline bool is_wanted(Time time, const Period& period) {
  return time == no_time || period.contains(time);
}

/// The rows of tables of places, in their order. They wait in a scratch file, from which any rank loads any block.
class PointTable {
 public:
  /// Collective.
  PointTable(Job& job, const std::vector<std::string>& paths);

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }
  [[nodiscard]] std::size_t blocks() const { return blocks_.size(); }
  [[nodiscard]] PointBlock load_all_rows(std::size_t block) const;
  /// The rows that the job's period wants.
  [[nodiscard]] PointBlock load(std::size_t block) const;

  /// Puts the user's columns before the results, except those that these replace.
  [[nodiscard]] TableLayout layout_with(TableLayout results) const;
  /// The same for the rows of a block, where `results` are the columns of `rows`.
  [[nodiscard]] Rows rows_with(PointBlock block, const TableLayout& results, Rows rows) const;

 private:
  [[nodiscard]] std::vector<std::size_t> repeated_columns(const TableLayout& results) const;

  Period period_;
  ScratchFile file_;
  std::vector<std::string> names_;
  std::vector<ScratchFile::Place> blocks_;
};

}  // namespace tropogrid
