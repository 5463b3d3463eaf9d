#pragma once

#include "tropogrid/core/field_series.hpp"
#include "tropogrid/io/scratch/spool.hpp"
#include "tropogrid/retrieval/slants.hpp"
#include "tropogrid/runtime/job.hpp"

namespace tropogrid {

/// Slants traced through a weather model. They are regrouped by time on disk, so that each snapshot is read once, and
/// then by block again.
class TracedRays {
 public:
  using Aim = std::function<std::vector<SlantRow>(std::size_t block)>;

  /// `aim` gives the rows of each of so many blocks. Collective.
  TracedRays(Job& job, const FieldSeries& fields, std::size_t blocks, const Aim& aim, bool with_opposite);

  /// Gives the same rows their `model`, interpolated in time.
  void fill(std::size_t block, std::span<SlantRow> rows) const;

 private:
  struct Request {
    Time time;
    Position station;
    Direction direction;
    std::uint32_t block, row;
  };
  struct Result {
    std::uint64_t row;
    Time time;  // of the snapshot
    TracedRay ray;
  };

  void trace_snapshot(const Job& job, const FieldSeries& fields, std::size_t index, const Spool<Request>& requests);

  bool with_opposite_;
  Spool<Result> results_;
};

}  // namespace tropogrid
