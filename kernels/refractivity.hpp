#pragma once

#include <span>
#include <string_view>

#include "tropogrid/kernels/constants.hpp"

namespace tropogrid::kernels {

/// Refractivity constants with their standard errors. "Wet" means non-hydrostatic, hence k2' and not k2.
struct Refractivity {
  std::string_view name;
  double k1;        // K hPa-1
  double k2_prime;  // K hPa-1
  double k3;        // K2 hPa-1
  double k1_sigma;
  double k2_prime_sigma;
  double k3_sigma;

  /// Wet refractivity in ppm.
  [[nodiscard]] double wet(double vapour_hpa, double temperature_k) const {
    return (k2_prime + k3 / temperature_k) * vapour_hpa / temperature_k;
  }
  /// Π = PW / ZWD, about 0.15 (Bevis et al. 1994, eq. 2).
  [[nodiscard]] double pi(double tm_k) const;
  /// The Tm that gives this Π.
  [[nodiscard]] double tm(double pi_factor) const;
  /// The relative error of Π that an error of Tm causes.
  [[nodiscard]] double pi_error_from_tm(double tm_k, double tm_sigma_k) const;
  /// The relative error of Π that the errors of k2' and k3 cause.
  [[nodiscard]] double pi_error_from_constants(double tm_k) const;
  /// Both together (Bevis et al. 1994, eq. 7).
  [[nodiscard]] double pi_relative_error(double tm_k, double tm_sigma_k) const;

  /// Π and those two relative errors at once, with two divisions for all.
  struct PiEstimate {
    double pi, error_from_tm, error_from_constants;
  };
  [[nodiscard]] PiEstimate pi_with_errors(double tm_k, double tm_sigma_k) const {
    const double per_k = 1 / tm_k, inverse = 1 / (k3 * per_k + k2_prime);
    return {pi_numerator * inverse, k3 * tm_sigma_k * square(per_k) * inverse,
            combined(k3_sigma * per_k, k2_prime_sigma) * inverse};
  }

  static constexpr double pi_numerator = 1e8 / (water_density * vapour_gas_constant);  // 1e6 for ppm, 100 for hPa
};

inline constexpr Refractivity bevis_1994{"bevis", 77.60, 22.1, 3.739e5, 0.05, 2.2, 1200};

/// The four sets of Bevis et al. (1994, Table 1) and Rüeger's (2002) best average.
std::span<const Refractivity> refractivity_sets();

}  // namespace tropogrid::kernels
