#include "tropogrid/climatology/models/gpt3.hpp"

#include <algorithm>

#include "tropogrid/kernels/humidity.hpp"
#include "tropogrid/kernels/matrix.hpp"

namespace tropogrid {

Stencil Gpt3::cells_around(const Position& position) const {
  const auto rows = static_cast<std::size_t>(std::lround(180 / grid_.step_deg));
  double y = (90 - position.latitude) / grid_.step_deg - 0.5;
  double x = std::fmod((position.longitude + 360) / grid_.step_deg - 0.5, static_cast<double>(2 * rows));
  if (y < 0 || y > static_cast<double>(rows - 1)) {  // the nearest cell serves at the poles
    y = std::clamp(y, 0.0, static_cast<double>(rows - 1));
    x = std::fmod(std::round(x), static_cast<double>(2 * rows));
  }
  return bilinear({static_cast<std::size_t>(y), y - std::floor(y)}, {static_cast<std::size_t>(x), x - std::floor(x)},
                  rows, 2 * rows);
}

Gpt3Grid::Harmonics Gpt3::season(Time time) const {
  if (time == no_time) return {1, 0, 0, 0, 0};
  const double days = grid_.is_gpt2w ? static_cast<double>(time - make_time(2000, 1, 1, 12)) / day : day_of_year(time);
  const double phase = two_pi * days / days_per_year;
  return {1, std::cos(phase), std::sin(phase), std::cos(2 * phase), std::sin(2 * phase)};
}

Gpt3::Values Gpt3::values(const Position& position, Time time) const {
  const Gpt3Grid::Harmonics basis = season(time);
  const auto now = [&](const Gpt3Grid::Harmonics& harmonics) { return kernels::dot(harmonics, basis); };
  const double ellipsoidal_m = position.height_m + geoid_undulation(position.latitude, position.longitude);
  const Stencil stencil = cells_around(position);
  Values result;
  for (std::size_t corner = 0; corner < stencil.nodes.size(); ++corner) {
    const Gpt3Grid::Cell& cell = grid_.cells[stencil.nodes[corner]];
    const double weight = stencil.weights[corner];
    const double rise_m = ellipsoidal_m - cell.undulation_and_height_m[0] - cell.undulation_and_height_m[1];
    const double humidity = now(cell.humidity_g_per_kg) / 1000;
    const double ground_hpa = now(cell.pressure_pa) / 100;
    const double log_ratio =
        -standard_gravity * 0.028965 * rise_m / (8.3143 * now(cell.temperature_k) * (1 + 0.6077 * humidity));
    result.air.pressure_hpa += weight * ground_hpa * std::exp(log_ratio);
    result.air.temperature_k += weight * (now(cell.temperature_k) + now(cell.lapse_k_per_km) * rise_m / 1000);
    result.air.vapour_hpa +=
        weight * kernels::vapour_pressure(humidity, ground_hpa) * std::exp(log_ratio * (now(cell.lambda) + 1));
    result.tm_k += weight * now(cell.tm_k);
    result.lambda += weight * now(cell.lambda);
    result.hydrostatic_north_mm += weight * now(cell.hydrostatic_north) / 100;
    result.hydrostatic_east_mm += weight * now(cell.hydrostatic_east) / 100;
  }
  return result;
}

double Gpt3::rise_m(const Position& position) const {
  return position.height_m -
         cells_around(position).apply([&](std::size_t cell) { return grid_.cells[cell].undulation_and_height_m[1]; });
}

LocalTmModel Gpt3::at(const Position& position) const {
  if (!position.located()) return refusing(Flag::no_position);
  const Stencil stencil = cells_around(position);
  Gpt3Grid::Harmonics tm_k{};
  for (std::size_t i = 0; i < tm_k.size(); ++i)
    tm_k[i] = stencil.apply([&](std::size_t cell) { return grid_.cells[cell].tm_k[i]; });
  // About 4.3 K on its own terrain, and the lapse of Tm that it leaves out above and below.
  const double sigma_k = std::hypot(4.3, 4 * (known_or(rise_m(position), 0) / 1000));
  return [this, tm_k, sigma_k](const Weather& weather) {
    return TmEstimate{kernels::dot(tm_k, season(weather.time)), sigma_k};
  };
}

std::optional<Grid> Gpt3::grid() const {
  const double half = grid_.step_deg / 2;
  return Grid::over({half - 90, 90 - half, half - 180, 180 - half}, grid_.step_deg);
}

}  // namespace tropogrid
