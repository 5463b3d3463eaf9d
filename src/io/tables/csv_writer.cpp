

#include <array>
#include <charconv>
#include <numeric>

#include "tropogrid/core/flags.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/io/codecs/chunk_writer.hpp"
#include "tropogrid/io/tables/table_writer.hpp"
#include "tropogrid/parallel/work.hpp"

namespace tropogrid {
namespace {

std::string text_cell(std::string_view text) {
  // A spreadsheet would run text that starts like a formula; an apostrophe keeps it text.
  const bool like_formula = !text.empty() && contains("=+-@'", text.substr(0, 1)) && !try_number(text);
  std::string cell = like_formula ? "'" + std::string(text) : std::string(text);
  if (cell.find_first_of(",;\"\t\r\n") == std::string::npos && !cell.starts_with('#')) return cell;
  std::string in_quotes = "\"";
  for (const char character : cell) in_quotes.append(character == '"' ? 2 : 1, character == '\n' ? ' ' : character);
  return in_quotes + '"';
}

void append_number(std::string& text, double value, int decimals) {
  std::array<char, 340> digits;  // room for the largest double
  const bool exact = decimals == TableColumn::as_given;
  const char* end = std::to_chars(digits.data(), digits.data() + digits.size(), value,
                                  exact ? std::chars_format::general : std::chars_format::fixed, exact ? 12 : decimals)
                        .ptr;
  const std::string_view number(digits.data(), end);
  const bool negative_zero = number.starts_with('-') && number.find_first_not_of("-0.") == std::string_view::npos;
  text += number.substr(negative_zero ? 1 : 0);
}

class CsvWriter : public TableWriter {
 public:
  explicit CsvWriter(const TableTarget& target) : ranks_(target.ranks), layout_(target.layout) {
    open_for_parts(ranks_, file_, target.path, target.shown_name);
    std::vector<std::string> names;
    if (layout_.by_station) names.emplace_back("station");
    for (const TableColumn& column : layout_.columns) {
      if (column.in_csv) names.push_back(text_cell(column.name));
    }
    write(ranks_.is_root() ? join(names, ",") + "\n" : "");
  }

  void append(std::span<const Rows> blocks) override {
    std::vector<std::string> parts(blocks.size());
    ranks_.together(
        [&] { for_each_on_threads(blocks.size(), [&](std::size_t i) { parts[i] = lines_of(blocks[i]); }); });
    write(join(parts, ""));
  }

  void close(const Attributes& /*provenance*/) override { close_parts(ranks_, *file_); }

 private:
  void write(std::string_view text) {
    const std::vector<std::size_t> sizes = ranks_.all_gather(text.size());
    const std::size_t offset = std::accumulate(sizes.begin(), sizes.begin() + ranks_.rank(), size_);
    ranks_.together([&] { file_->write_at(offset, text); });
    file_->start_sync(offset, text.size());
    size_ = std::accumulate(sizes.begin(), sizes.end(), size_);
  }

  [[nodiscard]] std::string lines_of(const Rows& rows) const {
    const std::string station = layout_.by_station ? text_cell(rows.station) + "," : "";
    std::string text;
    for (std::size_t row = 0; row < rows.count; ++row) {
      text += station;
      for (std::size_t index = 0; index < layout_.columns.size(); ++index) {
        if (!layout_.columns[index].in_csv) continue;
        append_cell(text, rows, index, row);
        text += ',';
      }
      text.back() = '\n';
    }
    return text;
  }

  void append_cell(std::string& text, const Rows& rows, std::size_t index, std::size_t row) const {
    using Kind = TableColumn::Kind;
    const TableColumn& column = layout_.columns[index];
    if (column.kind == Kind::text) {
      text += text_cell(rows.texts[index][row]);
      return;
    }
    const double value = rows.numbers[index][row];
    if (!std::isfinite(value)) return;
    if (column.kind == Kind::number) append_number(text, value, column.decimals);
    if (column.kind == Kind::time) text += format_time(static_cast<Time>(value));
    if (column.kind == Kind::flags) text += Flags(static_cast<std::uint32_t>(value)).text();
    if (column.kind == Kind::category) text += column.categories.at(static_cast<std::size_t>(value));
  }

  const Communicator& ranks_;
  const TableLayout& layout_;
  std::optional<FileHandle> file_;
  std::uint64_t size_ = 0;
};

}  // namespace

std::unique_ptr<TableWriter> make_csv_writer(const TableTarget& target) {
  return std::make_unique<CsvWriter>(target);
}

}  // namespace tropogrid
