#pragma once

#include "tropogrid/core/export_record.hpp"
#include "tropogrid/runtime/job.hpp"

namespace tropogrid {

/// Counts what an assimilation would take amiss in the records that are written.
class ExportWarnings {
 public:
  explicit ExportWarnings(ExportVariable variable);

  /// From any thread.
  void add(std::span<const ExportRecord> records);
  /// Collective.
  void tell(Job& job);

 private:
  ExportVariable variable_;
  std::mutex mutex_;
  std::vector<double> counts_;  // by rule
};

}  // namespace tropogrid
