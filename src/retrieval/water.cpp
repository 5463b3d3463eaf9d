#include "tropogrid/retrieval/water.hpp"

#include "tropogrid/climatology/weather_changes.hpp"
#include "tropogrid/kernels/water_budget.hpp"
#include "tropogrid/kernels/zenith_delay.hpp"
#include "tropogrid/retrieval/blind_model.hpp"

namespace tropogrid {
namespace {

class Converter {
 public:
  Converter(const SplitSeries& series, const Position& position, const SplitRules& split_rules, const WaterRules& rules)
      : rules_(rules),
        position_(position),
        constants_(split_rules.constants),
        blind_(split_rules.gpt3),
        bevis_(built_in_tm_model("bevis", constants_)),
        from_bevis_(bevis_->at(position)),
        from_model_(rules.model != nullptr && !rules.model_samples ? rules.model->at(position) : nullptr),
        field_tm_(model_series(rules.model_samples ? *rules.model_samples : series.model_samples, &ModelSample::tm_k)),
        first_(series.delays.data()) {
    if (from_model_ && rules.model->uses_series()) link_series(series.delays);
  }

  /// Up to the capacity of a WaterBudget.
  void complete(std::span<WaterRow> rows) {
    for (WaterRow& row : rows) {
      if (!row.position.complete()) continue;
      follow_station(row.position);
      choose_tm(row);
      if (rules_.zwd_model) row.model_zwd_mm = model_zwd(row);
    }
    fill_water(rows);
  }

 private:
  void follow_station(const Position& at) {
    constexpr double same_place_deg = 0.01;
    constexpr double same_height_m = 10;
    if (from_model_ &&
        (std::abs(at.height_m - position_.height_m) > same_height_m ||
         std::abs(at.latitude - position_.latitude) + std::abs(at.longitude - position_.longitude) > same_place_deg))
      from_model_ = rules_.model->at(position_ = at);
  }

  /// Valid until the next call. Most of a `Weather` is its changes, which need not be cleared for each row.
  Weather& weather_of(const SplitDelay& delay) {
    lone_.time = delay.time;
    lone_.air = delay.weather.air;
    lone_.zwd_mm = delay.wet_mm();
    if (delay.weather.pressure_source == WeatherSource::blind) lone_.air.pressure_hpa = missing;
    return lone_;
  }

  void link_series(std::span<const SplitDelay> delays) {
    series_.reserve(delays.size());
    std::vector<Weather*> sound;
    for (const SplitDelay& delay : delays) {
      series_.push_back(weather_of(delay));
      if (delay.flags.ok()) sound.push_back(&series_.back());
      // The changes of such a wet delay hold those of the unknown pressure.
      if (delay.weather.pressure_source == WeatherSource::blind) series_.back().zwd_mm = missing;
    }
    add_weather_changes(sound, rules_.causal);
    for (std::size_t i = 0; i < delays.size(); ++i) series_[i].zwd_mm = delays[i].wet_mm();
  }

  void choose_tm(WaterRow& row) {
    constexpr double blind_ts_sigma_k = 4;  // assumed: what a climatological Ts adds to the error of Tm
    const SplitDelay& delay = *row.delay;
    Weather& weather = series_.empty() ? weather_of(delay) : series_[&delay - first_];
    const auto take = [&](TmSource source, const TmEstimate& estimate) {
      row.tm = estimate;
      row.tm_source = known(estimate.tm_k) ? source : TmSource::none;
      return known(estimate.tm_k);
    };
    const auto from_field = [&] { return take(TmSource::field, {field_tm_.at(delay.time), field_tm_sigma_k}); };

    if (rules_.model_samples) return row.flags.raise(Flag::outside_model, !from_field());
    if (from_model_) {
      if (!take(TmSource::model, from_model_(weather)) && row.tm.flags.has(Flag::no_temperature)) {
        row.ts_k = weather.air.temperature_k = blind_.at(delay.position, delay.time).air.temperature_k;
        row.temperature_source = WeatherSource::blind;
        take(TmSource::model, from_model_(weather));
        row.tm.sigma_k = std::hypot(row.tm.sigma_k, blind_ts_sigma_k);
      }
      return row.flags.raise(row.tm.flags);
    }
    if (delay.tm_k > 200 && delay.tm_k < 320 && take(TmSource::product, {delay.tm_k, field_tm_sigma_k})) return;
    if (from_field() || take(TmSource::bevis, from_bevis_(weather))) return;
    take(TmSource::blind, blind_.tm(delay.position, delay.time, delay.wet_mm()));
  }

  [[nodiscard]] double model_zwd(const WaterRow& row) {
    const kernels::Air& air = row.delay->weather.air;

    if (rules_.zwd_model == WetModel::saastamoinen) return kernels::saastamoinen_wet(air.temperature_k, air.vapour_hpa);
    if (rules_.zwd_model == WetModel::hopfield)
      return kernels::hopfield_wet(air.temperature_k, air.vapour_hpa, constants_);
    if (rules_.zwd_model == WetModel::unb3m)
      return kernels::unb3m(row.position.latitude, row.position.height_m, day_of_year(row.time)).zwd_mm;
    return kernels::askne_nordius_wet(air.vapour_hpa, row.tm.tm_k, blind_.at(row.position, row.time).lambda,
                                      constants_);
  }

  void fill_water(std::span<WaterRow> rows) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const SplitDelay& delay = *rows[i].delay;
      budget_.tm_k[i] = rows[i].tm.tm_k;
      budget_.tm_sigma_k[i] = rows[i].tm.sigma_k;
      budget_.wet_mm[i] = delay.wet_mm();
      budget_.hydrostatic_mm[i] = delay.hydrostatic_mm;
      budget_.total_error_mm[i] = delay.total_error_mm;
      budget_.hydrostatic_error_mm[i] = delay.hydrostatic_error_mm;
    }
    budget_.convert(rows.size(), constants_);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      rows[i].pi = budget_.pi[i];
      for (std::size_t part = 0; part < budget_.errors_mm.size(); ++part)
        rows[i].errors_mm[part] = budget_.errors_mm[part][i];
    }
  }

  const WaterRules& rules_;
  Position position_;
  kernels::Refractivity constants_;
  kernels::WaterBudget budget_;
  BlindModel blind_;
  std::unique_ptr<TmModel> bevis_;
  LocalTmModel from_bevis_;
  LocalTmModel from_model_;
  Series field_tm_;
  const SplitDelay* first_;
  Weather lone_{.mean_ts_k = rules_.mean_ts_k};
  std::vector<Weather> series_;  // by delay, if the model uses series
};

}  // namespace

std::vector<std::string> tm_source_names() {
  return {"model", "product", "field", "bevis", "blind", "none"};
}

void convert_to_water(const SplitSeries& series, const Position& position, const SplitRules& split_rules,
                      const WaterRules& rules, const Period& period,
                      const std::function<void(std::span<const WaterRow>)>& take) {
  Converter converter(series, position, split_rules, rules);
  std::vector<WaterRow> rows;
  const auto hand_on = [&] {
    converter.complete(rows);
    take(rows);
    rows.clear();
  };
  for (const SplitDelay& delay : series.delays) {
    if (delay.time < period.from || (period.to != no_time && delay.time >= period.to)) continue;
    rows.emplace_back(delay);
    if (rows.size() == kernels::WaterBudget::capacity) hand_on();
  }
  hand_on();
}

std::vector<WaterRow> convert_to_water(const SplitSeries& series, const Position& position,
                                       const SplitRules& split_rules, const WaterRules& rules, const Period& period) {
  std::vector<WaterRow> rows;
  convert_to_water(series, position, split_rules, rules, period,
                   [&](std::span<const WaterRow> part) { rows.insert(rows.end(), part.begin(), part.end()); });
  return rows;
}

void MeanTemperature::add(const SplitDelay& delay) {
  if (!known(delay.weather.air.temperature_k)) return;
  sum_k += delay.weather.air.temperature_k;
  ++count;
}

double MeanTemperature::at(const Position& position) const {
  return known_or(sum_k / count, kernels::unb3m(position.latitude, position.height_m, missing).air.temperature_k);
}

}  // namespace tropogrid
