#pragma once

#include "tropogrid/climatology/models/gpt3.hpp"
#include "tropogrid/retrieval/surface_weather.hpp"

namespace tropogrid {

enum class HydrostaticModel { saastamoinen, hopfield, unb3m, height_only };

/// How zenith delays are split.
struct SplitRules {
  HydrostaticModel zhd_model = HydrostaticModel::saastamoinen;
  double ztd_sigma_scale = 3;
  double max_ztd_sigma_mm = 20;
  Duration max_gap = 3 * hour;  // the longest in a series that is interpolated across
  double met_radius_km = 50;
  kernels::Refractivity constants = kernels::bevis_1994;
  const Gpt3* gpt3 = nullptr;
  bool causal = false;
};

/// Of a zenith total delay, from its formal error, which may be missing.
double realistic_error_mm(double formal_mm, double scale = SplitRules().ztd_sigma_scale);

/// A zenith delay split into its parts.
struct SplitDelay : Delay {
  SplitDelay(const Delay& delay, const SiteWeather& at_site) : Delay(delay), weather(at_site) {}

  SiteWeather weather;
  double hydrostatic_mm = missing;
  double total_error_mm = missing;  // realistic, unlike the formal one
  double hydrostatic_error_mm = missing;
  Flags flags;

  [[nodiscard]] double wet_error_mm() const { return combined(total_error_mm, hydrostatic_error_mm); }
  [[nodiscard]] double wet_mm() const { return flags.has(Flag::ztd_invalid) ? missing : ztd_mm - hydrostatic_mm; }
};

/// The delays of one station over a stretch of time.
struct SplitSeries {
  std::vector<SplitDelay> delays;  // in order of time
  std::vector<ModelSample> model_samples;
  std::vector<Time> superseded;     // of estimates for which another of the same epoch was preferred
  std::set<std::string> remarks{};  // for the user, on the station
};

/// Screens a station's delays, which may come in any order, and splits them: ZWD = ZTD - ZHD, with ZHD from the best
/// pressure at hand. `position` completes theirs. `weather` should hold `model_samples` as its last source.
SplitSeries split_delays(std::vector<Delay> delays, const Position& position, LocalWeather weather,
                         std::vector<ModelSample> model_samples, const SplitRules& rules);

/// The same as a service would do it each hour, from the delays and the weather of the two days until then.
/// `weather_in` gives the weather that is known in a period.
SplitSeries split_delays_causally(std::vector<Delay> delays, const Position& position,
                                  const std::function<LocalWeather(const Period&)>& weather_in,
                                  std::vector<ModelSample> model_samples, const SplitRules& rules);

}  // namespace tropogrid
