#pragma once

#include <array>

#include "tropogrid/kernels/refractivity.hpp"

namespace tropogrid::kernels {

/// Some split delays, column by column, and the errors of the precipitable water that they give.
struct WaterBudget {
  static constexpr std::size_t capacity = 128;
  using Values = std::array<double, capacity>;

  Values tm_k{}, tm_sigma_k{}, wet_mm{}, hydrostatic_mm{}, total_error_mm{}, hydrostatic_error_mm{};
  Values pi{};
  /// From ZTD, pressure, Tm and the constants. Missing where PW is.
  std::array<Values, 4> errors_mm{};

  /// Sets `pi` and `errors_mm` of the first rows.
  void convert(std::size_t rows, const Refractivity& constants);
};

}  // namespace tropogrid::kernels
