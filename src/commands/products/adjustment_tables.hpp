#pragma once

#include "tropogrid/commands/inputs/bias_evidence.hpp"
#include "tropogrid/io/tables/table.hpp"
#include "tropogrid/network/adjustment.hpp"

namespace tropogrid {

/// The columns of `pwv`, and the bias.
Schema<WaterRecord> adjusted_schema(bool with_model_zwd);
Attributes describe_drift(const Adjustment& adjustment, const Evidence& evidence);

/// Over the unflagged rows of a block, or of a station.
struct BlockSums {
  double count = 0;
  double bias_mm = 0;
  double bias_variance = 0;
  double stated_variance = 0;  // of ZTD, as `pwv` has it
  double last_time = 0;

  void add(const WaterRecord& record, const Bias& bias);
};

struct JudgedStation {
  std::string name;
  Position position;
  BlockSums sums;
  StationVerdict verdict;
  double last_bias_mm;
};

/// `sums` are by block, and each rank has filled those that it wrote. Collective.
std::vector<JudgedStation> judge_stations(const Communicator& ranks, const WaterArchive& archive,
                                          const BiasEvidence& evidence, const Adjustment& adjustment,
                                          std::span<const BlockSums> sums);
Schema<JudgedStation> station_table_schema();
std::string summary_of(std::span<const JudgedStation> stations, const Adjustment& adjustment, std::size_t most_named);

}  // namespace tropogrid
