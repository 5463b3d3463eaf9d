#include "tropogrid/runtime/daily_state.hpp"

#include <fmt/format.h>

#include <filesystem>
#include <fstream>

#include "tropogrid/core/errors.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/io/writers/files.hpp"
#include "tropogrid/kernels/constants.hpp"

namespace tropogrid {
namespace {

constexpr std::size_t date_length = 10;
constexpr std::string_view extension = ".csv";

/// The station comes last, so that its name may hold anything.
StateRow parse_row(std::string_view line, std::span<const std::string> columns) {
  const auto next_cell = [&] {
    const std::size_t comma = line.find(',');
    if (comma == std::string_view::npos) throw BadRecord("the line is cut short");
    const std::string_view cell = line.substr(0, comma);
    line.remove_prefix(comma + 1);
    return cell;
  };
  StateRow row{parse_time(next_cell())};
  for (const std::string& column : columns) row.values.push_back(to_number_or_missing(next_cell(), column));
  row.station = trim(line);
  return row;
}

}  // namespace

DailyState::DailyState(Communicator ranks, std::string folder, std::string kind, std::vector<std::string> columns)
    : ranks_(std::move(ranks)),
      folder_(std::move(folder)),
      kind_(std::move(kind) + "-"),
      columns_(std::move(columns)) {}

std::string DailyState::heading() const {
  return "time," + join(columns_, ",") + ",station";
}

std::vector<StateRow> DailyState::read(const std::string& path) const {
  std::ifstream file(path);
  std::vector<StateRow> rows;
  std::size_t number = 1;
  try {
    std::string line;
    if (!std::getline(file, line) || trim(line) != heading()) throw BadRecord("the heading is not {}", heading());
    for (++number; std::getline(file, line); ++number) {
      if (file.eof()) throw BadRecord("the line is cut short");
      if (!trim(line).empty()) rows.push_back(parse_row(line, columns_));
    }
  } catch (const BadRecord& bad) {
    throw Error("{}:{}: {}; if it cannot be mended, remove the file, and its day is forgotten", path, number,
                bad.what());
  }
  return rows;
}

DailyState::Days DailyState::recall(const Period& period) const {
  Days days;
  if (!is_kept()) return days;
  ranks_.on_root([&] {
    std::error_code absent;
    for (const auto& entry : std::filesystem::directory_iterator(folder_, absent)) {
      const std::string name = entry.path().filename();
      if (!name.starts_with(kind_) || !name.ends_with(extension) ||
          name.size() != kind_.size() + date_length + extension.size() || !is_digit(name[kind_.size()]))
        continue;
      const Time start = parse_time(name.substr(kind_.size(), date_length));
      if (period.contains(start)) days[start] = read(entry.path());
    }
  });
  ranks_.broadcast(days);
  return days;
}

void DailyState::keep(const Days& days) const {
  if (!is_kept()) return;
  ranks_.on_root([&] {
    remove_stale_temporary_files(folder_);
    for (const auto& [start, rows] : days) {
      std::string text = heading() + "\n";
      for (const StateRow& row : rows) {
        text += format_time(row.time);
        for (const double value : row.values) text += known(value) ? fmt::format(",{}", value) : ",";
        text += "," + row.station + "\n";
      }
      write_file(fmt::format("{}/{}{}{}", folder_, kind_, format_time(start).substr(0, date_length), extension), text);
    }
  });
}

}  // namespace tropogrid
