#include "tropogrid/assimilation/profiles.hpp"

#include "tropogrid/core/errors.hpp"
#include "tropogrid/core/nearest_sites.hpp"
#include "tropogrid/core/stations.hpp"
#include "tropogrid/kernels/humidity.hpp"
#include "tropogrid/kernels/unb3m.hpp"

namespace tropogrid {
namespace {

kernels::Air air_of_fields(const ProfileSurroundings& around, const Position& position, Time time) {
  kernels::Air air{0, 0};
  for (const auto& [snapshot, weight] : around.fields.around(position, time)) {
    const FieldSample found = snapshot->sample(position, around.constants);
    // A terrain finer than the model's has valleys deep in the model's mountains.
    const kernels::Air there =
        found.has_air() || position.height_m < snapshot->ground_at(position) ? found.air : kernels::Air();
    air = {air.pressure_hpa + weight * there.pressure_hpa, air.temperature_k + weight * there.temperature_k};
  }
  if (!(air.pressure_hpa > 0))
    throw Error("--field does not cover {} at {} m at {}", name_from_position(position), position.height_m,
                format_time(time));
  return air;
}

/// The air of a column without a weather model: the temperature that the field's two variables imply, and the pressure
/// that the hypsometric equation gives from there.
class OwnAir {
 public:
  OwnAir(const SolvedField& field, std::size_t column, const kernels::Refractivity& constants)
      : heights_m_(field.heights_m), place_(field.grid.node(column)), gravity_(place_.latitude) {
    for (std::size_t level = 0, i = column; level < heights_m_.size(); ++level, i += field.grid.size()) {
      const double wet = field.wet_refractivity[i];
      const double per_density = wet / (field.vapour_density[i] * 1e-5 * vapour_gas_constant);  // k2' + k3 / T
      const double temperature_k =
          known_or(constants.k3 / (per_density - constants.k2_prime), kernels::standard_temperature(heights_m_[level]));
      temperatures_k_.push_back(temperature_k);
      virtual_k_.push_back(kernels::virtual_temperature(temperature_k,
                                                        known_or(wet, 0) / constants.wet(1, temperature_k),
                                                        kernels::standard_pressure(heights_m_[level])));
      log_ratios_.push_back(level == 0 ? 0 : from_level(level - 1, heights_m_[level], virtual_k_.back()));
    }
  }

  /// By the nearest barometers. False if none is near.
  bool anchor(std::span<const Barometer> barometers, const NearestSites& nearest, Time time) {
    constexpr std::size_t neighbours = 12;
    constexpr double reach_km = 300, smoothing_km = 20, km_per_hour = 60;  // assumed
    double sum = 0, weights = 0;
    for (const std::uint32_t i : nearest(place_, neighbours)) {
      const Barometer& barometer = barometers[i];
      const double away_km = distance_km(barometer.position, place_);
      const double hours = static_cast<double>(barometer.time - time) / hour;
      const double weight =
          away_km > reach_km ? 0 : 1 / (square(away_km) + square(smoothing_km) + square(km_per_hour * hours));
      sum += weight * (std::log(barometer.pressure_hpa) - log_ratio_at(barometer.position.height_m));
      weights += weight;
    }
    log_lowest_ = sum / weights;
    return weights > 0;
  }
  void anchor_blindly(double ground_m, Time time) {
    log_lowest_ = std::log(kernels::unb3m(place_.latitude, ground_m, day_of_year(time)).air.pressure_hpa) -
                  log_ratio_at(ground_m);
  }

  [[nodiscard]] kernels::Air at(std::size_t level) const {
    return {std::exp(log_lowest_ + log_ratios_[level]), temperatures_k_[level]};
  }

 private:
  [[nodiscard]] double from_level(std::size_t level, double height_m, double virtual_k) const {
    const double rise_m = gravity_.geopotential(height_m) - gravity_.geopotential(heights_m_[level]);
    return log_ratios_[level] - rise_m / kernels::thickness((virtual_k_[level] + virtual_k) / 2, 1);
  }
  [[nodiscard]] double log_ratio_at(double height_m) const {
    const std::size_t level = bracket(heights_m_, height_m).index;
    return from_level(level, height_m, virtual_k_[level] - standard_lapse_rate * (height_m - heights_m_[level]));
  }

  std::span<const double> heights_m_;
  Position place_;
  kernels::LocalGravity gravity_;
  std::vector<double> temperatures_k_, virtual_k_;
  std::vector<double> log_ratios_;  // of the pressure, over that at the lowest level
  double log_lowest_ = missing;
};

double ground_of(const SolvedField& field, std::size_t column, const ProfileSurroundings& around) {
  double ground_m = around.terrain_m[column];
  const Position place = field.grid.node(column);
  for (const auto& [snapshot, weight] : around.fields.around(place, field.time))
    ground_m = known_or(ground_m, snapshot->ground_at(place));
  return known_or(ground_m, around.station_ground_m[column]);
}

void set_value(ExportRecord& record, ExportVariable variable, double wet, double sigma,
               const kernels::Refractivity& constants, Tally& tally) {
  constexpr double dry_error_share = 0.003;  // assumed: a model's temperature errs by 0.8 K
  kernels::Air& air = record.air;
  air.vapour_hpa = wet / constants.wet(1, air.temperature_k);
  if (variable == ExportVariable::refractivity) {
    const double hydrostatic = constants.k1 * air.pressure_hpa /
                               kernels::virtual_temperature(air.temperature_k, air.vapour_hpa, air.pressure_hpa);
    record.value = hydrostatic + wet;
    record.error = std::hypot(sigma, dry_error_share * hydrostatic);
    return;
  }
  record.error = sigma * kernels::specific_humidity(air.vapour_hpa, air.pressure_hpa) / wet;
  if (const double saturated_hpa = kernels::saturation_pressure(air.temperature_k); air.vapour_hpa > saturated_hpa) {
    air.vapour_hpa = saturated_hpa;
    ++tally.used["levels lowered to saturation"];
  }
  record.value = kernels::specific_humidity(air.vapour_hpa, air.pressure_hpa);
}

}  // namespace

std::vector<ExportRecord> profile_records(const SolvedField& field, ExportVariable variable, double min_error_reduction,
                                          const ProfileSurroundings& around, Tally& tally) {
  std::vector<Position> barometer_places(around.barometers.size());
  std::ranges::transform(around.barometers, barometer_places.begin(), &Barometer::position);
  const NearestSites nearest(barometer_places);

  std::vector<ExportRecord> records;
  for (std::size_t column = 0; column < field.grid.size(); ++column) {
    const double ground_m = ground_of(field, column, around);
    std::optional<OwnAir> own;
    bool is_blind = false;
    if (around.fields.empty()) {
      is_blind = !own.emplace(field, column, around.constants).anchor(around.barometers, nearest, field.time);
      if (is_blind) own->anchor_blindly(known_or(ground_m, 0), field.time);
    }
    for (std::size_t level = 0, i = column; level < field.heights_m.size(); ++level, i += field.grid.size()) {
      if (!(field.error_reduction[i] >= min_error_reduction)) {
        ++tally.left_out["nodes under --min-error-reduction"];
        continue;
      }
      if (field.below_ground.empty() ? field.heights_m[level] < ground_m : field.below_ground[i] != 0) {
        ++tally.left_out["nodes below the ground"];
        continue;
      }
      ExportRecord& record =
          records.emplace_back(ExportRecord{.time = field.time,
                                            .position = field.grid.node(column, field.heights_m[level]),
                                            .has_blind_pressure = is_blind});
      record.air = own ? own->at(level) : air_of_fields(around, record.position, field.time);
      set_value(record, variable, field.wet_refractivity[i], field.sigma[i], around.constants, tally);
    }
  }
  return records;
}

}  // namespace tropogrid
