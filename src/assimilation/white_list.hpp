#pragma once

#include <string>
#include <vector>

#include "tropogrid/core/stations.hpp"
#include "tropogrid/core/time.hpp"

namespace tropogrid {

/// A row of a station table. The delays are of ZTD, in mm.
struct ListedStation {
  std::string name;
  std::string centre;  // may be empty
  Position position;
  double count = missing;
  double bias_mm = missing;
  double scatter_mm = missing;
  double error_mm = missing;
  bool use = true;
  double last_bias_mm = missing;
  Time last_time = no_time;

  /// The mean over the table's record, and beyond its end the bias that it ended with.
  [[nodiscard]] double bias_at(Time time) const {
    const bool is_later = last_time != no_time && time >= last_time + epoch_tolerance;
    return known_or(is_later ? known_or(last_bias_mm, bias_mm) : bias_mm, 0);
  }
  template <class Visit>
  void members(Visit& visit) {
    visit(name, centre, position, count, bias_mm, scatter_mm, error_mm, use, last_bias_mm, last_time);
  }
};

/// The series to assimilate: one for each site, and no two too near. They follow from the table alone, so they are the
/// same in every cycle.
class WhiteList {
 public:
  WhiteList(std::vector<ListedStation> table, double distance_km);

  struct Verdict {
    const ListedStation* station;  // null if it is not to be used
    const char* why_not;
  };
  /// The centre is empty if the data do not name it.
  [[nodiscard]] Verdict judge(std::string_view name, std::string_view centre, const Position& position) const;

 private:
  /// Those of any centre.
  [[nodiscard]] std::vector<std::size_t> rows_of(std::string_view name) const;

  std::vector<ListedStation> table_;   // the best first
  std::vector<const char*> refusals_;  // by row; null for one that is used
  StationList names_;
  std::multimap<std::string, std::size_t> rows_by_name_;
};

}  // namespace tropogrid
