#pragma once

#include <array>
#include <string_view>

#include "tropogrid/core/flags.hpp"
#include "tropogrid/core/geodesy.hpp"
#include "tropogrid/network/drift.hpp"

namespace tropogrid {

/// A row of a table of precipitable water, with all that `pwv` writes.
struct WaterRecord {
  /// Maps need only those before `ztd`.
  enum Column : std::size_t {
    pw,
    zwd,
    pi,
    tm,
    ztd,
    ztd_sigma,
    ps,
    ts,
    zhd,
    pw_sigma,
    es,
    gn,
    ge,
    pw_sigma_ztd,
    pw_sigma_pressure,
    pw_sigma_tm,
    pw_sigma_constants,
    zwd_model,
    zwd_sigma,
    ztd_bias,
    gn_sigma,
    ge_sigma,
    column_count
  };
  static constexpr std::array<std::string_view, column_count> names{"pw_mm",
                                                                    "zwd_mm",
                                                                    "pi",
                                                                    "tm_k",
                                                                    "ztd_mm",
                                                                    "ztd_sigma_mm",
                                                                    "ps_hpa",
                                                                    "ts_k",
                                                                    "zhd_mm",
                                                                    "pw_sigma_mm",
                                                                    "es_hpa",
                                                                    "gn_mm",
                                                                    "ge_mm",
                                                                    "pw_sigma_ztd_mm",
                                                                    "pw_sigma_pressure_mm",
                                                                    "pw_sigma_tm_mm",
                                                                    "pw_sigma_constants_mm",
                                                                    "zwd_model_mm",
                                                                    "zwd_sigma_mm",
                                                                    "ztd_bias_mm",
                                                                    "gn_sigma_mm",
                                                                    "ge_sigma_mm"};

  Time time = no_time;
  Position position;
  std::array<float, column_count> values{};
  Flags flags;
  std::array<std::uint8_t, 4> sources{};  // of pressure, temperature and Tm

  /// A wet delay below zero is no fault in a station that is to be corrected.
  [[nodiscard]] bool tells_bias() const { return flags.ok() || flags.bits() == Flags(Flag::negative_zwd).bits(); }
  /// From the delay and all that follows from it. Its error joins their sigmas.
  void subtract(const Bias& bias);
};

}  // namespace tropogrid
