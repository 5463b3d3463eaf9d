#include "tropogrid/retrieval/splitting.hpp"

#include <tuple>
#include <utility>

#include "tropogrid/climatology/fit/samples.hpp"
#include "tropogrid/kernels/saturation_table.hpp"
#include "tropogrid/kernels/zenith_delay.hpp"
#include "tropogrid/retrieval/blind_model.hpp"
#include "tropogrid/retrieval/product_parts.hpp"
#include "tropogrid/retrieval/screening.hpp"

namespace tropogrid {
namespace {

constexpr double same_height_m = 0.5;  // 0.06 hPa
constexpr double mm_per_hpa = 2.28;
constexpr double product_sigma_hpa = 2;  // assumed: an a priori delay from a coarse weather model

/// Keeps the best estimate of each epoch, and gives it the gradients of records that hold nothing else.
std::vector<Time> merge_estimates(std::vector<Delay>& delays) {
  sort_by_time(delays, [](const Delay& delay) {
    return std::tuple(delay.penalty, known_or(delay.ztd_sigma_mm, 1e9), known_or(delay.ztd_mm, 0));
  });
  Series north(hour, 0);
  Series east(hour, 0);
  std::vector<Time> superseded;
  Time latest = no_time;
  std::erase_if(delays, [&](const Delay& delay) {
    if (!known(delay.ztd_mm)) {
      north.add(delay.time, delay.gn_mm);
      east.add(delay.time, delay.ge_mm);
      return true;
    }
    const bool repeated = std::exchange(latest, delay.time) == delay.time;
    if (repeated) superseded.push_back(delay.time);
    return repeated;
  });
  for (std::size_t i = 0; i < delays.size() && !north.empty(); ++i) {
    delays[i].gn_mm = known_or(delays[i].gn_mm, north.at(delays[i].time));
    delays[i].ge_mm = known_or(delays[i].ge_mm, east.at(delays[i].time));
  }
  return superseded;
}

/// What is the same for all delays at one place.
struct Site {
  Position position;
  double hydrostatic_mm_per_hpa = missing;
  double blind_sigma_hpa = missing;

  void move_to(const Position& at, const kernels::Refractivity& constants) {
    if (at == position) return;
    *this = {at, kernels::saastamoinen_hydrostatic(1, at.latitude, at.height_m, constants),
             tropogrid::blind_sigma_hpa(at.latitude)};
  }
};

/// No column holds twice the vapour of a saturated one with its surface temperature, whatever the inversion.
bool is_too_wet(double wet_mm, double ts_k) {
  static const kernels::SaturationTable saturation;
  return wet_mm > 600 ||
         (wet_mm > 150 && ts_k < 290 && wet_mm > 150 + 2 * kernels::saastamoinen_wet(ts_k, saturation(ts_k)));
}

void split_one(SplitDelay& delay, ProductDelay product, const SplitRules& rules, BlindModel& blind, Site& site) {
  using enum HydrostaticModel;
  const Position& at = delay.position;
  SiteWeather& weather = delay.weather;
  delay.total_error_mm = realistic_error_mm(delay.ztd_sigma_mm, rules.ztd_sigma_scale);
  delay.flags.raise(Flag::no_position, !at.complete());
  if (!at.complete()) return;

  const kernels::Refractivity& constants = rules.constants;
  site.move_to(at, constants);
  if (delay.split == ProductSplit::climatology && product != ProductDelay::holds_wet_part)
    product = ProductDelay::is_climatology;
  if (product == ProductDelay::holds_wet_part) delay.zhd_mm = missing;
  // What a product computed from a failing barometer fails with it.
  const bool is_tainted = weather.flags.has(Flag::barometer_failing) && delay.split == ProductSplit::stated;
  const bool from_product = known(delay.zhd_mm) && !is_tainted && delay.split != ProductSplit::contradicted;
  const HydrostaticModel model = rules.zhd_model;
  const bool without_pressure = model == unb3m || model == height_only;
  if (!without_pressure) delay.flags.raise(weather.flags);
  const bool takes_product = from_product && !without_pressure && !known(weather.air.pressure_hpa);
  if (without_pressure || !known(weather.air.pressure_hpa)) {
    const bool holds_weather = takes_product && product != ProductDelay::is_climatology;
    weather.pressure_source = holds_weather ? WeatherSource::product : WeatherSource::blind;
    weather.pressure_sigma_hpa = holds_weather ? product_sigma_hpa : site.blind_sigma_hpa;
    weather.air.pressure_hpa = takes_product || without_pressure ? missing : blind.at(at, delay.time).air.pressure_hpa;
  }
  if (takes_product) {
    delay.hydrostatic_mm = delay.zhd_mm;
  } else if (model == saastamoinen) {
    delay.hydrostatic_mm = site.hydrostatic_mm_per_hpa * weather.air.pressure_hpa;
  } else if (model == hopfield) {
    const double temperature_k = known_or(weather.air.temperature_k, blind.at(at, delay.time).air.temperature_k);
    delay.hydrostatic_mm = kernels::hopfield_hydrostatic(weather.air.pressure_hpa, temperature_k, constants);
  } else {
    delay.hydrostatic_mm = model == unb3m ? kernels::unb3m(at.latitude, at.height_m, day_of_year(delay.time)).zhd_mm
                                          : kernels::height_only_hydrostatic(at.height_m);
  }
  delay.hydrostatic_error_mm = mm_per_hpa * weather.pressure_sigma_hpa;

  const double wet_mm = delay.wet_mm();
  delay.flags.raise(Flag::negative_zwd, wet_mm < 0);
  delay.flags.raise(Flag::out_of_range, is_too_wet(wet_mm, weather.air.temperature_k));
  if (!without_pressure && (delay.flags.ok() || delay.split == ProductSplit::contradicted))
    delay.flags.raise(Flag::product_mismatch,
                      contradicts_product(delay, product, wet_mm, delay.hydrostatic_error_mm, constants));
}

/// Adds the delays from `first` on. Those before it only bear witness.
void split_from(std::span<const Delay> delays, std::size_t first, const Position& position, LocalWeather weather,
                const SplitRules& rules, BlindModel& blind, SplitSeries& result) {
  const std::vector<Flags> flags = screen_delays(delays, rules.max_ztd_sigma_mm, first);
  const ProductDelay product = judge_product_delay(delays, position, blind, rules.constants);
  weather.prepare(delays);
  Site site;
  for (std::size_t i = first; i < delays.size(); ++i) {
    SplitDelay& delay = result.delays.emplace_back(delays[i], weather.at(delays[i].time));
    delay.position = delay.position.completed_by(position);
    // The weather is for the station's first position.
    if (const double rise_m = delay.position.height_m - position.height_m; std::abs(rise_m) > same_height_m)
      delay.weather.air = kernels::lifted(delay.weather.air, rise_m);
    delay.flags = flags[i];
    split_one(delay, product, rules, blind, site);
  }
  result.remarks.merge(weather.remarks);
  if (product == ProductDelay::holds_wet_part)
    result.remarks.insert(
        "its product's hydrostatic delay is too large for its height, as if it held a wet part, so it was not used");
}

SplitSeries start_series(std::vector<Delay>& delays, std::vector<ModelSample> model_samples, const SplitRules& rules) {
  SplitSeries series{.model_samples = std::move(model_samples), .superseded = merge_estimates(delays)};
  for (Delay& delay : delays) settle_product_parts(delay, rules.constants);
  series.delays.reserve(delays.size());
  return series;
}

}  // namespace

// Assumed: formal errors of a millimetre are a third of the real ones. Those of several millimetres, as from
// combinations, have been scaled by their producers, so the scale acts on the first 1.3 mm only.
double realistic_error_mm(double formal_mm, double scale) {
  if (!(formal_mm > 0)) return 5;
  return std::max(std::sqrt(square(formal_mm) + (square(scale) - 1) * square(std::min(formal_mm, 1.3))),
                  std::min(scale - 1, 2.0));
}

SplitSeries split_delays(std::vector<Delay> delays, const Position& position, LocalWeather weather,
                         std::vector<ModelSample> model_samples, const SplitRules& rules) {
  SplitSeries result = start_series(delays, std::move(model_samples), rules);
  BlindModel blind(rules.gpt3);
  split_from(delays, 0, position, std::move(weather), rules, blind, result);
  return result;
}

SplitSeries split_delays_causally(std::vector<Delay> delays, const Position& position,
                                  const std::function<LocalWeather(const Period&)>& weather_in,
                                  std::vector<ModelSample> model_samples, const SplitRules& rules) {
  constexpr Duration memory = 46 * hour;  // within the margin of a block
  SplitSeries result = start_series(delays, std::move(model_samples), rules);
  BlindModel blind(rules.gpt3);
  for (auto next = delays.begin(); next != delays.end();) {
    const Time now = floor_time(next->time - epoch_tolerance, hour) + hour;
    const auto from = std::ranges::lower_bound(delays, now - memory, {}, &Delay::time);
    const auto end = std::ranges::lower_bound(delays, now + epoch_tolerance, {}, &Delay::time);
    split_from({from, end}, next - from, position, weather_in({now - memory, now + epoch_tolerance}), rules, blind,
               result);
    next = end;
  }
  return result;
}

}  // namespace tropogrid
