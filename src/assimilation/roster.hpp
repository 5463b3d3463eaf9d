#pragma once

#include <map>
#include <string>

#include "tropogrid/core/export_record.hpp"

namespace tropogrid {

/// The series of a whole export. What is decided for a station holds in all of its files.
class Roster {
 public:
  struct Entry {
    ExportRecord latest;
    std::int64_t count = 0;
    std::int64_t with_error = 0;
    std::int64_t error_sum = 0;  // in fixed point, so that the order of the records does not matter
    bool is_kept = true;
  };

  /// It sorts as the records do.
  static std::string key_of(const ExportRecord& record);

  void add(const ExportRecord& record);
  void add(const Roster& other);

  /// Keeps stations at least so far apart, those with the most and the best data first.
  void thin(double distance_km);
  /// Gives each its `site`. Returns the names that can have none.
  std::vector<std::string> assign_sites();

  [[nodiscard]] const Entry& of(const ExportRecord& record) const { return entries_.at(key_of(record)); }
  /// The latest record of each series that is kept.
  [[nodiscard]] std::vector<ExportRecord> latest_records() const;

  template <class Visit>
  void members(Visit& visit) {
    visit(entries_);
  }

 private:
  std::map<std::string, Entry> entries_;
};

}  // namespace tropogrid
