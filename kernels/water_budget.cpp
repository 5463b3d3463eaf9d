#include "tropogrid/kernels/water_budget.hpp"

#include "tropogrid/kernels/vector_math.hpp"

namespace tropogrid::kernels {
namespace {

TROPOGRID_FOR_EACH_PROCESSOR void convert_rows(WaterBudget& budget, std::size_t rows, Refractivity constants) {
  const double k1_error = constants.k1_sigma / constants.k1;
  for (std::size_t i = 0; i < rows; ++i) {
    const auto [pi, from_tm, from_constants] = constants.pi_with_errors(budget.tm_k[i], budget.tm_sigma_k[i]);
    const double pw_mm = std::abs(pi * budget.wet_mm[i]);
    const double pi_if_wet = known(pw_mm) ? pi : missing;
    budget.pi[i] = pi;
    budget.errors_mm[0][i] = pi_if_wet * budget.total_error_mm[i];
    budget.errors_mm[1][i] = pi_if_wet * budget.hydrostatic_error_mm[i];
    budget.errors_mm[2][i] = pw_mm * from_tm;
    budget.errors_mm[3][i] = combined(pw_mm * from_constants, pi * budget.hydrostatic_mm[i] * k1_error);
  }
}

}  // namespace

void WaterBudget::convert(std::size_t rows, const Refractivity& constants) {
  convert_rows(*this, rows, constants);
}

}  // namespace tropogrid::kernels
