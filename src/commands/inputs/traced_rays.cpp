#include "tropogrid/commands/inputs/traced_rays.hpp"

#include "tropogrid/parallel/work.hpp"

namespace tropogrid {
namespace {

bool is_of_a_moment(const FieldSeries& fields, std::size_t index) {
  return fields.when(index).length <= FieldSeries::longest_gap;
}

/// How far before or after its time a snapshot is needed: up to the next one, if that is near enough to interpolate.
Duration reach_of(const FieldSeries& fields, std::size_t index, std::ptrdiff_t direction) {
  for (std::size_t other = index + direction; other < fields.size(); other += direction) {
    const Duration gap = std::abs(fields.time(other) - fields.time(index));
    if (gap > FieldSeries::longest_gap) break;
    if (gap >= epoch_tolerance && is_of_a_moment(fields, other)) return gap - epoch_tolerance;
  }
  return FieldSeries::lone_reach;
}

}  // namespace

TracedRays::TracedRays(Job& job, const FieldSeries& fields, std::size_t blocks, const Aim& aim, bool with_opposite)
    : with_opposite_(with_opposite), results_(job.ranks, job.scratch_path(), 1) {
  Spool<Request> requests(job.ranks, job.scratch_path(), hour);
  for_each_when_free(job.ranks, blocks, [&](std::size_t block) {
    std::uint32_t index = 0;
    for (const SlantRow& row : aim(block)) {
      requests.add(
          block, "", row.time,
          {row.time, row.position, {row.azimuth_deg, row.elevation_deg}, static_cast<std::uint32_t>(block), index++});
    }
  });
  requests.seal({});
  Progress progress(job, "tracing rays", static_cast<double>(fields.size()));
  for_each_when_free(
      job.ranks, fields.size(), [&](std::size_t index) { trace_snapshot(job, fields, index, requests); },
      [&](std::size_t) { progress.advance(); });
  results_.seal({});
}

void TracedRays::trace_snapshot(const Job& job, const FieldSeries& fields, std::size_t index,
                                const Spool<Request>& requests) {
  if (!is_of_a_moment(fields, index)) return;
  const Time time = fields.time(index);
  const Time first = time - reach_of(fields, index, -1), last = time + reach_of(fields, index, 1);
  std::shared_ptr<const Atmosphere> field;
  std::optional<RayTracer> tracer;
  for (std::int64_t stretch = requests.stretch_of(first); stretch <= requests.stretch_of(last); ++stretch) {
    for (const Request& request : requests.load({"", stretch})) {
      if (request.time < first || request.time > last) continue;
      if (!tracer) tracer.emplace(*(field = fields.at(index)), job.options.constants);
      const TracedRay ray = tracer->trace(request.station, request.direction, with_opposite_);
      if (ray.found()) results_.add(index, "", request.block, {request.row, time, ray});
    }
  }
}

void TracedRays::fill(std::size_t block, std::span<SlantRow> rows) const {
  std::vector<Result> results = results_.load({"", static_cast<std::int64_t>(block)});
  std::ranges::stable_sort(results, {}, &Result::row);
  const auto same_row = [](const Result& a, const Result& b) { return a.row == b.row; };
  for_each_run_of(std::span(results), same_row, [&](std::span<const Result> run) {
    SlantRow& row = rows[run.front().row];
    const Result& before = run.front();
    const Result& after = *std::ranges::lower_bound(run, run.back().time, {}, &Result::time);
    const Result& nearest = row.time - before.time <= after.time - row.time ? before : after;
    if (before.time < row.time && row.time < after.time) {
      row.model = before.ray.towards(
          after.ray, static_cast<double>(row.time - before.time) / static_cast<double>(after.time - before.time));
    } else if (std::abs(nearest.time - row.time) <= FieldSeries::lone_reach) {
      row.model = nearest.ray;
    }
  });
}

}  // namespace tropogrid
