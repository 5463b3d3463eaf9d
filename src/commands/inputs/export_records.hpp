#pragma once

#include "tropogrid/commands/inputs/export_store.hpp"

namespace tropogrid {

/// What an export takes.
struct ExportRequest {
  std::vector<std::string> inputs;
  std::vector<std::string> stations;
  std::optional<ExportVariable> variable;

  std::vector<std::string> block;
  std::vector<std::string> block_list;
  std::string station_table;
  double table_thin_km = 0;  // between the stations of that table
  bool keep_bias = false;
  double error_floor = 0;
  std::vector<std::string> field;
  Duration bias_window = 0;
  double min_error_reduction = 0.25;
  std::string terrain;
};

/// Reads the inputs into the store, seals it, and returns the variable that they were taken for. Collective.
ExportVariable read_export_records(Job& job, const ExportRequest& request, ExportStore& store);

}  // namespace tropogrid
