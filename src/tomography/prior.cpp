#include "tropogrid/tomography/prior.hpp"

#include "tropogrid/core/errors.hpp"
#include "tropogrid/core/nearest_sites.hpp"
#include "tropogrid/kernels/statistics.hpp"
#include "tropogrid/kernels/unb3m.hpp"
#include "tropogrid/parallel/work.hpp"

namespace tropogrid {
namespace {

constexpr double upper_scale_m = 1500;

/// Assumed: the zonal mean wind near 2 km, which carries the vapour, in m/s: the trades, and the westerlies.
double usual_wind_east(double latitude) {
  constexpr std::array latitudes{0.0, 15.0, 27.0, 40.0, 55.0, 75.0};
  constexpr std::array winds{-3.0, -4.0, 0.0, 7.0, 7.0, 1.0};
  const auto [index, fraction] = bracket(latitudes, std::abs(latitude));
  return std::lerp(winds[index], winds[index + 1], fraction);
}

}  // namespace

std::vector<double> ground_heights(const Communicator& ranks, const Volume& volume, std::span<const double> terrain_m,
                                   const std::map<std::string, Position>& stations) {
  std::vector<Position> positions;
  positions.reserve(stations.size());
  for (const auto& [name, position] : stations) positions.push_back(position);
  const NearestSites nearest(positions);

  std::vector<double> ground_m(volume.grid().size(), missing);
  for (std::size_t node = 0; node < terrain_m.size(); ++node) ground_m[volume.column_of(node)] = terrain_m[node];
  const IndexRange own = ranks.share_of(ground_m.size());
  for_each_on_threads(own.size(), [&](std::size_t i) {
    const std::size_t column = own.first + i;
    if (!known(ground_m[column])) ground_m[column] = known_or(nearest.height_between(volume.grid().node(column)), 0);
  });
  const auto found = std::span(ground_m).subspan(own.first, own.size());
  return ranks.concatenate(std::vector(found.begin(), found.end()));
}

Prior::Prior(const Volume& volume, const SoundingClimate& soundings, const FieldSeries& fields,
             std::vector<double> ground_m, const kernels::Refractivity& constants)
    : volume_(volume),
      soundings_(soundings),
      fields_(fields),
      ground_m_(std::move(ground_m)),
      usual_ground_m_(kernels::median(ground_m_)),
      constants_(constants),
      middle_(volume.inner().region().middle()) {}

std::string Prior::description() const {
  if (is_built_in()) return "a built-in atmosphere scaled to the observed delays, with UNB3m's temperature";
  if (!fields_.empty()) return "weather-model fields, for temperature too";
  return fmt::format("{} soundings from {} to {}, for temperature too", soundings_.count(),
                     format_time(soundings_.period().from), format_time(soundings_.period().to));
}

// Nodes under the ground are extrapolated to, however far. So the field is judged at the ground, at some nodes.
void Prior::require_usable(const Atmosphere& field) const {
  constexpr std::size_t most_tried = 37;
  if (field.mean_over > day)
    throw Error("the field of {} in --prior is a mean over {}, and no forecast", format_time(field.time),
                format_duration(field.mean_over));
  Flags flags = field
                    .sample({middle_.latitude, middle_.longitude, known_or(field.ground_at(middle_), usual_ground_m_)},
                            constants_)
                    .flags;
  for (std::size_t node = 0; node < ground_m_.size() && !flags.ok(); node += ground_m_.size() / most_tried + 1) {
    if (field.sample(volume_.grid().node(node, ground_m_[node]), constants_).flags.ok()) flags = {};
  }
  if (!flags.ok())
    throw Error("the field of {} cannot be the prior: at the ground of the region, its columns {}",
                format_time(field.time), describe_column_fault(flags));
}

Background Prior::from_fields(Time time, const Box& box) const {
  const Grid& grid = volume_.grid();
  const std::size_t levels = volume_.levels();
  const auto fields = fields_.around(middle_, time, FieldSeries::longest_gap);
  if (fields.empty())
    throw Error("no field in --prior covers the middle of the region within {} of {}",
                format_duration(FieldSeries::longest_gap), format_time(time));
  for (const auto& [field, weight] : fields) require_usable(*field);

  Background background{std::vector<double>(box.size()), std::vector<double>(box.size())};
  for_each_on_threads(box.area(), [&](std::size_t column) {
    for (const auto& [field, weight] : fields) {
      // A node beyond the field's edge takes the first air on the way to the middle.
      const Position node{grid.latitudes[box.rows.first + column / box.columns.size()],
                          grid.longitudes[box.columns.first + column % box.columns.size()]};
      std::vector<kernels::Column::Sample> samples;
      for (int step = 0; step <= 50 && samples.empty(); ++step) {
        samples = field->profile({std::lerp(node.latitude, middle_.latitude, step / 50.0),
                                  std::lerp(node.longitude, middle_.longitude, step / 50.0)},
                                 volume_.heights(), constants_);
      }
      if (samples.empty() || !known(samples[0].air.temperature_k))
        throw Error("the field of {} has no values over the region", format_time(field->time));
      for (std::size_t level = 0; level < levels; ++level) {
        kernels::Air& air = samples[level].air;
        if (!known(air.temperature_k)) {
          const double rise_m = volume_.heights()[level] - volume_.heights()[level - 1];
          const kernels::Air& below = samples[level - 1].air;
          air = {missing, std::max(below.temperature_k - standard_lapse_rate * rise_m, 210.0),
                 below.vapour_hpa * std::exp(-rise_m / upper_scale_m)};
        }
        background.wet_refractivity[column * levels + level] +=
            weight * constants_.wet(air.vapour_hpa, air.temperature_k);
        background.temperature_k[column * levels + level] += weight * air.temperature_k;
      }
    }
  });
  return background;
}

/// The refractivities, then the temperatures.
std::vector<double> Prior::built_in_profiles(Time time) const {
  const std::size_t levels = volume_.levels();
  const kernels::Air air = kernels::unb3m(middle_.latitude, 0, std::floor(day_of_year(time))).air;
  std::vector<double> values(2 * levels);
  for (std::size_t level = 0; level < levels; ++level) {
    // The scale height shrinks from 2.8 km at the ground to 1.4 km at 8 km, as in mean soundings.
    const double km = volume_.heights()[level] / 1000;
    values[level] = constants_.wet(air.vapour_hpa, air.temperature_k) * std::exp(-km / 2.8 - square(km) / 45);
    values[levels + level] = std::max(air.temperature_k - 6 * km, 205.0);
  }
  return values;
}

Background Prior::background(Time time, const Box& box) const {
  if (!fields_.empty()) return from_fields(time, box);
  const auto levels = static_cast<std::ptrdiff_t>(volume_.levels());
  const auto season = is_built_in() ? std::nullopt : std::optional(soundings_.season(time));
  std::vector<double> values = built_in_profiles(time);
  Background background;
  box.for_each_node([&](std::size_t row, std::size_t column) {
    const std::size_t node = row * volume_.grid().longitudes.size() + column;
    if (season) values = season->at(volume_.grid().node(node, ground_m_[node]));
    background.wet_refractivity.insert(background.wet_refractivity.end(), values.begin(), values.begin() + levels);
    background.temperature_k.insert(background.temperature_k.end(), values.begin() + levels, values.end());
  });
  return background;
}

VerticalCovariance Prior::covariance(Time time, const Background& background, const Communicator& ranks) const {
  const std::size_t levels = volume_.levels();
  const double share = 1 / static_cast<double>(volume_.grid().size());
  std::vector<double> mean(levels);
  for (std::size_t start = 0; start < background.wet_refractivity.size(); start += levels)
    kernels::add_scaled(mean, share, std::span(background.wet_refractivity).subspan(start, levels));
  ranks.sum(mean);
  const SampledCovariance sampled = soundings_.count() > 0 ? soundings_.season(time).residuals : SampledCovariance();
  if (!fields_.empty()) return forecast_covariance(volume_, mean, usual_ground_m_, sampled);

  return is_built_in() ? built_in_covariance(volume_, mean, usual_ground_m_)
                       : climate_covariance(volume_, mean, usual_ground_m_, sampled);
}

// The mean over the region and over height, weighted by how much each level adds to the scatter of the column.
std::array<double, 2> Prior::wind(Time time, const VerticalCovariance& vertical) const {
  const auto field = fields_.wind_near(time);
  std::array<double, 3> sums{};  // east, north, and the weights
  if (field) {
    const std::vector<double> depths = volume_.zenith_weights(usual_ground_m_);
    const Grid& grid = volume_.inner();
    for (std::size_t node = 0; node < grid.size(); node += grid.size() / 200 + 1) {
      for (std::size_t level = 0; level < depths.size(); ++level) {
        const auto [east, north] = field->at(grid.node(node, volume_.heights()[level]));
        if (known(east + north))
          kernels::add_scaled(sums, depths[level] * std::max(vertical.response[level], 0.0),
                              std::array{east, north, 1.0});
      }
    }
  }
  if (sums[2] > 0) return {sums[0] / sums[2], sums[1] / sums[2]};
  return {usual_wind_east(middle_.latitude), 0};
}

}  // namespace tropogrid
