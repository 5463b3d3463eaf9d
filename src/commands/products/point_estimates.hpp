#pragma once

#include <map>
#include <optional>

#include "tropogrid/commands/inputs/point_table.hpp"
#include "tropogrid/io/scratch/spool.hpp"

namespace tropogrid {

/// Tm for the rows of a table of places. Most models answer row by row. For one that needs a station's series, or its
/// fields in order of time, the rows are regrouped on disk, and the answers return the same way.
class PointEstimates {
 public:
  /// Collective. The table and the model must outlive it.
  PointEstimates(Job& job, const PointTable& table, const TmModel& model, bool causal);

  /// For a block as the table loads it. From any thread.
  [[nodiscard]] std::vector<TmEstimate> of(std::size_t block, const PointBlock& points) const;

 private:
  struct Question {
    std::uint64_t station = 0;  // a hash of its name
    std::int64_t storey = 0;    // its height, in 100 m
    std::int64_t block;
    std::int64_t row;  // among those that the period wants
    Position position;
    Time time;
    kernels::Air air;
    double zwd_mm, mean_ts_k;

    [[nodiscard]] TmQuery query() const { return {position, {time, air, zwd_mm, mean_ts_k}, {}}; }
  };
  struct Answer {
    std::int64_t row;
    TmEstimate estimate;
  };
  struct TemperatureSum {
    std::int64_t microkelvin = 0;  // whole, so that the order of adding does not matter
    std::int64_t count = 0;
  };
  using Place = std::pair<double, double>;

  void find_mean_temperatures(Job& job);
  [[nodiscard]] TmQuery with_mean_temperature(TmQuery query) const;
  void answer_by_series(Job& job, std::size_t station_column, bool causal);
  void answer_by_time(Job& job);
  /// `group` names the key of a row, and may give its question a series. No name leaves it out.
  template <class Group>
  void regroup(Job& job, Spool<Question>& questions, const Group& group) const;

  const PointTable& table_;
  const TmModel& model_;
  std::map<Place, TemperatureSum> temperatures_;
  std::optional<Spool<Answer>> answers_;  // with the number of the block for its time
};

}  // namespace tropogrid
