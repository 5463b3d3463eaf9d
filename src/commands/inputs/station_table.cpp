#include "tropogrid/commands/inputs/station_table.hpp"

#include <set>

#include "tropogrid/core/names.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/io/bytes/walk.hpp"
#include "tropogrid/io/tables/table_reader.hpp"

namespace tropogrid {
namespace {

bool is_yes(std::string_view text) {
  const std::string word = lower_case(trim(text));
  for (const char* yes : {"true", "yes", "y", "1", "wahr", "vrai"}) {
    if (word == yes) return true;
  }
  for (const char* no : {"false", "no", "n", "0", "falsch", "faux"}) {
    if (word == no) return false;
  }
  throw BadRecord("use is {}, neither true nor false", quoted(text));
}

std::vector<ListedStation> read_rows(TableReader& table) {
  RowContext row(table);
  const auto number = [&](const char* name, double lowest, double highest) {
    const auto column = table.find(name);
    const double value = column ? table.number(*column) : missing;
    if (value < lowest || value > highest)
      throw BadRecord("{} is {:g}, and must be from {:g} to {:g}", name, value, lowest, highest);
    return value;
  };
  const auto centre = table.find("centre") ? table.find("centre") : table.find("center");
  const auto use = table.find("use"), last_time = table.find("last_time");
  std::vector<ListedStation> stations;
  std::set<std::pair<std::string, std::string>> seen;
  table.for_each_row([&] {
    const std::string name(row.station());
    ListedStation station{std::string(without_solution(name)),
                          std::string(centre ? table.text(*centre) : solution_of(name)), row.position()};
    station.use = !use || is_yes(table.text(*use));
    if (station.use) {
      station.count = number("n", 0, 1e12);
      station.bias_mm = number("bias_mm", -1000, 1000);
      station.scatter_mm = number("sd_mm", 0, 1000);
      station.error_mm = number("error_mm", 0.1, 1000);
      station.last_bias_mm = number("last_bias_mm", -1000, 1000);
      if (last_time) station.last_time = table.time(*last_time);
    }
    if (!seen.emplace(folded(station.name), folded(station.centre)).second)
      throw BadRecord("{} is listed twice, with the same centre", quoted(name));
    stations.push_back(std::move(station));
  });
  return stations;
}

}  // namespace

std::vector<ListedStation> read_station_table(Job& job, const std::string& path) {
  std::vector<ListedStation> stations;
  job.ranks.on_root([&] {
    read_document(path, job.options, [&](Document& document) {
      TableReader* table = document.table();
      for (const char* needed : {"station", "bias_mm", "error_mm"}) {
        if (table == nullptr || !table->find(needed))
          throw BadFile("it is no station table from adjust: it has no column {}", needed);
      }
      stations = read_rows(*table);
    });
  });
  job.ranks.broadcast(stations);
  job.inputs.push_back(path);
  return stations;
}

}  // namespace tropogrid
