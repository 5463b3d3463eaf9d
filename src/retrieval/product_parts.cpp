#include "tropogrid/retrieval/product_parts.hpp"

#include <algorithm>

#include "tropogrid/kernels/statistics.hpp"
#include "tropogrid/kernels/zenith_delay.hpp"

namespace tropogrid {
namespace {

// The limits in this file are assumed.
constexpr double mm_per_hpa = 2.28;

double hours_between(const Delay* a, const Delay* b) {
  return static_cast<double>(b->time - a->time) / hour;
}

/// The tide alone moves a real pressure by about 1 hPa in six hours, and a climatology has only its seasons.
ProductDelay judge_changes(std::span<const Delay* const> delays) {
  std::vector<double> changes;  // over what a climatology may show
  for (std::size_t i = 0, later = 0; i < delays.size(); i += delays.size() / 300 + 1) {
    while (later < delays.size() && hours_between(delays[i], delays[later]) < 6) ++later;
    if (later == delays.size()) break;
    const double allowed_mm = std::min(0.2 + 0.004 * hours_between(delays[i], delays[later]), 1.2);
    changes.push_back(std::abs(delays[later]->zhd_mm - delays[i]->zhd_mm) / allowed_mm);
  }
  const auto [lowest, highest] = std::ranges::minmax(delays, {}, &Delay::zhd_mm);
  const double range_mm = highest->zhd_mm - lowest->zhd_mm;
  const double hours = hours_between(delays.front(), delays.back());
  if (hours >= 36 && changes.size() >= 3)
    return kernels::median(changes) < 1 ? ProductDelay::is_climatology : ProductDelay::follows_weather;
  if (hours >= 0.5 && delays.size() >= 3 && range_mm <= (hours >= 6 ? 0.2 : 0) + 0.02 * hours)
    return ProductDelay::is_climatology;
  return range_mm > 1 ? ProductDelay::follows_weather : ProductDelay::unknown;
}

}  // namespace

void settle_product_parts(Delay& delay, const kernels::Refractivity& constants) {
  constexpr double code = -9.9;
  if (!known(delay.zhd_mm) && !known(delay.pw_mm)) return;
  const double wet_mm = delay.ztd_mm - delay.zhd_mm;
  const bool from_code = std::abs(wet_mm - code) < 0.01 || (wet_mm < 5.8 * code && wet_mm > 7.6 * code);
  const bool pw_is_impossible = delay.pw_mm <= -9 || delay.pw_mm > 150;
  if (pw_is_impossible) delay.pw_mm = missing;
  if (from_code || wet_mm < -300 || wet_mm > 900 || (pw_is_impossible && wet_mm < 0)) delay.zhd_mm = missing;
  if (!known(delay.zhd_mm) && delay.tm_k > 200) delay.zhd_mm = delay.ztd_mm - delay.pw_mm / constants.pi(delay.tm_k);
}

ProductDelay judge_product_delay(std::span<const Delay> delays, const Position& position, BlindModel& blind,
                                 const kernels::Refractivity& constants) {
  std::vector<const Delay*> given;
  for (const Delay& delay : delays) {
    if (known(delay.zhd_mm)) given.push_back(&delay);
  }
  if (given.empty() || !position.complete()) return ProductDelay::unknown;
  const ProductDelay kind = judge_changes(given);
  std::vector<double> excesses_mm;
  for (std::size_t i = 0; i < given.size(); i += given.size() / 30 + 1) {
    const double pressure_hpa = blind.at(position, given[i]->time).air.pressure_hpa;
    excesses_mm.push_back(given[i]->zhd_mm - kernels::saastamoinen_hydrostatic(pressure_hpa, position.latitude,
                                                                               position.height_m, constants));
  }
  const bool averages_weather =
      kind == ProductDelay::is_climatology || hours_between(given.front(), given.back()) > 240;
  const double largest_hpa = std::max((averages_weather ? 2.5 : 4.5) * blind_sigma_hpa(position.latitude), 15.0);
  return kernels::median(excesses_mm) > mm_per_hpa * largest_hpa ? ProductDelay::holds_wet_part : kind;
}

bool contradicts_product(const Delay& delay, ProductDelay kind, double wet_mm, double sigma_mm,
                         const kernels::Refractivity& constants) {
  constexpr double tolerance_mm = 15;  // 2.3 mm of PW
  constexpr double usual_tm_k = 275;
  if (delay.split == ProductSplit::contradicted) return true;
  if (known(delay.pw_mm)) {
    const bool has_tm = delay.tm_k > 200;
    const double own_mm = delay.pw_mm / constants.pi(has_tm ? delay.tm_k : usual_tm_k);
    return std::abs(wet_mm - own_mm) > tolerance_mm + 3 * sigma_mm + (has_tm ? 0.02 : 0.08) * std::abs(own_mm);
  }
  if (!known(delay.zhd_mm) || delay.split != ProductSplit::stated || kind == ProductDelay::holds_wet_part) return false;
  const double own_sigma_hpa = kind == ProductDelay::follows_weather ? 2 : blind_sigma_hpa(delay.position.latitude);
  return std::abs(wet_mm - (delay.ztd_mm - delay.zhd_mm)) >
         tolerance_mm + 3 * std::hypot(sigma_mm, mm_per_hpa * own_sigma_hpa);
}

}  // namespace tropogrid
