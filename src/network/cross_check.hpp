#pragma once

#include "tropogrid/network/neighbourhood.hpp"

namespace tropogrid {

/// Assumed: PW that is nearer than this to its neighbours' is never taken for a fault.
inline constexpr double least_outlier_mm = 1.5;

/// Of the values of a standard normal distribution.
inline constexpr double median_of_squares = 0.455;

/// The PW of a time as far as the height alone tells it.
struct HeightProfile {
  double sea_level_mm = missing;
  double scale_height_km = 2.5;

  [[nodiscard]] double at(double height_km) const { return sea_level_mm * std::exp(-height_km / scale_height_km); }
};

/// What its neighbours say of a station's departure. The variance is without its own noise, in the units of the scales.
struct Prediction {
  double value = missing;
  double variance = missing;
};

/// A snapshot, ready to be interpolated. The lists are by station.
struct Analysis {
  HeightProfile profile;
  std::vector<double> first_guess_mm;  // the profile's, or the background's
  std::vector<double> departures;      // of ln(PW + offset) from that; missing for an outlier too
  std::vector<Prediction> predictions;
  std::vector<double> surprises;  // each station's own estimate of `variance`, or missing
  double variance = missing;      // the unit of the scales

  [[nodiscard]] double predicted_mm(std::size_t station) const {
    return (first_guess_mm[station] + water_offset_mm) * std::exp(predictions[station].value) - water_offset_mm;
  }
  /// Of a value with this noise, against the prediction.
  [[nodiscard]] double sigma_mm(std::size_t station, double noise) const {
    return (predicted_mm(station) + water_offset_mm) * std::sqrt(variance * (predictions[station].variance + noise));
  }
};

/// Predicts stations from the others.
class CrossCheck {
 public:
  /// Predicts the `targets` from the `witnesses`. The network must outlive it.
  CrossCheck(const WaterNetwork& network, std::vector<std::uint32_t> witnesses, std::vector<std::uint32_t> targets);
  /// For the stations of a run.
  CrossCheck(const WaterNetwork& network, std::span<const Snapshot> run)
      : CrossCheck(network, stations_in(run), stations_in(run)) {}

  /// By station, for any quantity. Missing where no neighbour has a value.
  [[nodiscard]] std::vector<Prediction> predict(std::span<const double> values) const;

  enum class Outliers { keep, drop };
  [[nodiscard]] Analysis analyse(const Snapshot& snapshot, Outliers outliers = Outliers::drop) const;

 private:
  void estimate_variance(Analysis& analysis) const;
  /// Those that are the worst of their neighbourhood.
  [[nodiscard]] std::vector<std::uint32_t> worst_outliers(const Analysis& analysis) const;

  struct Target {
    std::uint32_t station;
    Neighbourhood neighbourhood;
    Neighbourhood::Weights weights;
  };
  const WaterNetwork& network_;
  std::vector<Target> targets_;
};

/// The analyses of snapshots of any stations.
std::vector<Analysis> analyse_all(const WaterNetwork& network, std::span<const Snapshot> snapshots,
                                  CrossCheck::Outliers outliers = CrossCheck::Outliers::drop);

}  // namespace tropogrid
