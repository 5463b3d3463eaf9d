#pragma once

#include "tropogrid/kernels/matrix.hpp"
#include "tropogrid/retrieval/splitting.hpp"

namespace tropogrid {

enum class WetModel { saastamoinen, hopfield, unb3m, askne_nordius };

enum class TmSource { model, product, field, bevis, blind, none };

std::vector<std::string> tm_source_names();

/// A zenith delay as precipitable water: PW = Π ZWD (Bevis et al. 1994, eq. 1).
struct WaterRow {
  explicit WaterRow(const SplitDelay& split) : delay(&split) {}

  const SplitDelay* delay;
  Time time = delay->time;
  Position position = delay->position;
  double ts_k = delay->weather.air.temperature_k;
  WeatherSource temperature_source = delay->weather.temperature_source;
  TmEstimate tm{};
  TmSource tm_source = TmSource::none;
  double pi = missing;
  double model_zwd_mm = missing;
  /// Of PW: from ZTD, pressure, Tm and the constants.
  std::array<double, 4> errors_mm{missing, missing, missing, missing};
  Flags flags = delay->flags;

  [[nodiscard]] double pw_mm() const { return pi * delay->wet_mm(); }
  [[nodiscard]] double pw_sigma_mm() const {
    return std::sqrt(square(errors_mm[0]) + square(errors_mm[1]) + square(errors_mm[2]) + square(errors_mm[3]));
  }
};

/// Where a station's Tm comes from.
struct WaterRules {
  const TmModel* model = nullptr;  // without one: the product's own Tm, else a field's, else Bevis's, else a blind one
  std::optional<WetModel> zwd_model{};
  double mean_ts_k = missing;  // of the station, if the model needs it
  /// If the model is fields, their samples at the station, which spare it a search through the fields for each delay.
  std::optional<std::vector<ModelSample>> model_samples{};
  bool causal = false;  // a model may use only the past of the series
};

/// Converts those delays of a station at `position` that lie in the period, to the second. The rows point into
/// `series`.
std::vector<WaterRow> convert_to_water(const SplitSeries& series, const Position& position,
                                       const SplitRules& split_rules, const WaterRules& rules,
                                       const Period& period = {});

/// The same, handed on a few at a time, while they are in the cache.
void convert_to_water(const SplitSeries& series, const Position& position, const SplitRules& split_rules,
                      const WaterRules& rules, const Period& period,
                      const std::function<void(std::span<const WaterRow>)>& take);

/// The mean surface temperature of a station, for the models that need it.
struct MeanTemperature {
  double sum_k = 0;
  double count = 0;

  void add(const SplitDelay& delay);
  /// UNB3m's annual mean if there was none.
  [[nodiscard]] double at(const Position& position) const;
};

}  // namespace tropogrid
