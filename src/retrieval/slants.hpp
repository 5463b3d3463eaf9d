#pragma once

#include "tropogrid/core/runs.hpp"
#include "tropogrid/core/tally.hpp"
#include "tropogrid/kernels/orbit.hpp"
#include "tropogrid/retrieval/orbits.hpp"
#include "tropogrid/retrieval/slant_mapping.hpp"

namespace tropogrid {

struct SlantRow : Slant {
  kernels::DilutionOfPrecision dilution{};
  TracedRay model{};
};

struct SlantRules {
  Duration every = 0;  // 0 keeps all measured epochs, and maps hourly
  double cutoff_deg = 7;
  MappingName mapping = MappingName::niell;
  GradientName gradients = GradientName::chen_herring;

  [[nodiscard]] Duration step() const { return every > 0 ? every : hour; }
};

/// What is known of one station in one block. Anything may be absent.
struct SlantInputs {
  std::string station;
  Block block;
  Period period;  // that is asked for
  std::optional<ZenithSeries> zenith{};
  std::vector<Slant> measured{};
  Position measured_at{};  // completes their positions
  const Orbits* orbits = nullptr;
};

/// The measured slants, and where there are none, the directions to the satellites. In order of time.
std::vector<SlantRow> aim_slants(const SlantInputs& inputs, const SlantRules& rules, Tally& tally);
/// Gives those rows their delays, and drops the ones that can have none. Their `model` may have been traced.
void fill_slants(std::vector<SlantRow>& rows, const SlantInputs& inputs, const SlantRules& rules, Tally& tally);

/// Calls `work` with each run of records that share a time.
template <class Record, class Work>
void for_each_epoch(std::span<Record> records, const Work& work) {
  for_each_run_of(
      records, [](const Slant& a, const Slant& b) { return a.time == b.time; }, work);
}

}  // namespace tropogrid
