#include "tropogrid/commands/inputs/profile_source.hpp"

#include "tropogrid/core/nearest_sites.hpp"
#include "tropogrid/io/bytes/walk.hpp"
#include "tropogrid/io/grids/stored_grid.hpp"
#include "tropogrid/io/grids/terrain.hpp"
#include "tropogrid/io/tables/quantities.hpp"
#include "tropogrid/kernels/zenith_delay.hpp"
#include "tropogrid/parallel/work.hpp"

namespace tropogrid {
namespace {

SolvedField read_solved_field(const StoredGrid& stored, std::size_t step) {
  const std::vector<double> heights_m = stored.heights_m();
  const auto cube = [&](const char* name) { return stored.read(name, quantity(name).units, heights_m.size(), step); };
  return {stored.times()[step],
          stored.grid(),
          heights_m,
          cube("wet_refractivity"),
          cube("wet_refractivity_sigma"),
          cube("error_reduction"),
          cube("vapor_density"),
          stored.file().has("below_ground") ? stored.read("below_ground", "", heights_m.size(), step)
                                            : std::vector<double>()};
}

/// By column. Missing if the file no longer lists its stations.
std::vector<double> ground_between_stations(const StoredGrid& stored) {
  const NetcdfFile& file = stored.file();
  std::vector<double> ground_m(stored.grid().size(), missing);
  if (!file.has("site_north") || !file.has("site_east") || !file.has("site_height")) return ground_m;
  const auto latitudes = file.read("site_north"), longitudes = file.read("site_east"),
             heights_m = file.read("site_height");
  std::vector<Position> sites;
  for (std::size_t i = 0; i < std::min({latitudes.size(), longitudes.size(), heights_m.size()}); ++i) {
    if (const Position site{latitudes[i], longitudes[i], heights_m[i]}; site.complete()) sites.push_back(site);
  }
  const NearestSites nearest(sites);
  for (std::size_t i = 0; i < ground_m.size(); ++i) ground_m[i] = nearest.height_between(stored.grid().node(i));
  return ground_m;
}

}  // namespace

ProfileSource::ProfileSource(Job& job, const ExportRequest& request, ExportVariable variable,
                             const DelayArchive& delays)
    : job_(job), request_(request), variable_(variable), barometers_(job.ranks, job.scratch_path(), hour) {
  fields_.read(job, request.field);
  if (variable == ExportVariable::refractivity && fields_.empty())
    throw UsageError("refractivity needs --field, for its hydrostatic part");
  for_each_when_free(job.ranks, fields_.empty() ? delays.blocks().size() : 0, [&](std::size_t index) {
    const Block& block = delays.blocks()[index];
    Time taken = no_time;
    for (const SplitDelay& delay : delays.split(block).delays) {
      if (!block.owns(delay.time) || !delay.flags.ok() || delay.weather.pressure_source >= WeatherSource::blind)
        continue;
      const Time slot = floor_time(delay.time + epoch_tolerance, hour);
      if (std::exchange(taken, slot) == slot) continue;
      const double mm_per_hpa =
          kernels::saastamoinen_hydrostatic(1, delay.position.latitude, delay.position.height_m, job.options.constants);
      barometers_.add(
          index, "", slot,
          {delay.time, delay.position, known_or(delay.weather.air.pressure_hpa, delay.hydrostatic_mm / mm_per_hpa)});
    }
  });
  barometers_.seal({});
}

std::vector<Barometer> ProfileSource::barometers_near(Time time) const {
  for (const Duration offset : {0 * hour, -hour, hour, -2 * hour, 2 * hour}) {
    std::vector<Barometer> found = barometers_.load({"", barometers_.stretch_of(round_time(time + offset, hour))});
    if (!found.empty()) return found;
  }
  return {};
}

void ProfileSource::read(const std::string& path, const Take& take) const {
  std::optional<StoredGrid> stored;
  std::vector<double> terrain_m, between_stations_m;
  job_.ranks.together([&] {
    read_document(path, job_.options, [&](Document& document) {
      between_stations_m = ground_between_stations(stored.emplace(document.netcdf(), "wet_refractivity"));
    });
    terrain_m = request_.terrain.empty() ? std::vector(stored->grid().size(), missing)
                                         : read_terrain(request_.terrain, job_.options, stored->grid());
  });
  if (!stored->file().has("below_ground") && request_.terrain.empty())
    job_.ledger.note(
        "the tomography had no terrain, so the ground is that of --field, or else that between the stations: see "
        "--terrain");
  const std::vector<Time>& times = stored->times();
  for_each_when_free(job_.ranks, times.size(), [&](std::size_t step) {
    if (!job_.options.period.contains(times[step])) return;
    SolvedField field = read_solved_field(*stored, step);
    if (!request_.terrain.empty()) field.below_ground.clear();
    const std::vector<Barometer> barometers = barometers_near(times[step]);
    const ProfileSurroundings around{fields_, barometers, terrain_m, between_stations_m, job_.options.constants};
    Tally tally;
    for (const ExportRecord& record : profile_records(field, variable_, request_.min_error_reduction, around, tally))
      take(derived_source + step, record, tally);
    job_.ledger.add(tally);
  });
}

}  // namespace tropogrid
