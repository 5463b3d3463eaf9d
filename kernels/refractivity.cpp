#include "tropogrid/kernels/refractivity.hpp"

#include <array>

namespace tropogrid::kernels {
namespace {

constexpr double k2_prime_from(double k1, double k2) {
  return k2 - k1 * 18.0152 / 28.9644;
}

constexpr std::array sets{
    bevis_1994,
    Refractivity{"smith-weintraub", 77.607, k2_prime_from(77.607, 71.6), 3.747e5, 0.013, 8.5, 3100},
    Refractivity{"thayer", 77.604, k2_prime_from(77.604, 64.79), 3.776e5, 0.014, 0.08, 400},
    Refractivity{"hasegawa-stokesbury", 77.600, k2_prime_from(77.600, 69.40), 3.701e5, 0.032, 0.15, 300},
    Refractivity{"rueger", 77.6890, k2_prime_from(77.6890, 71.2952), 375463, 0.0094, 1.3, 760},
};

}  // namespace

double Refractivity::pi(double tm_k) const {
  return pi_numerator / (k3 / tm_k + k2_prime);
}

double Refractivity::tm(double pi_factor) const {
  return k3 / (pi_numerator / pi_factor - k2_prime);
}

double Refractivity::pi_error_from_tm(double tm_k, double tm_sigma_k) const {
  return pi_with_errors(tm_k, tm_sigma_k).error_from_tm;
}

double Refractivity::pi_error_from_constants(double tm_k) const {
  return pi_with_errors(tm_k, 0).error_from_constants;
}

double Refractivity::pi_relative_error(double tm_k, double tm_sigma_k) const {
  const PiEstimate estimate = pi_with_errors(tm_k, tm_sigma_k);
  return combined(estimate.error_from_tm, estimate.error_from_constants);
}

std::span<const Refractivity> refractivity_sets() {
  return sets;
}

}  // namespace tropogrid::kernels
