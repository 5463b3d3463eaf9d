#include <tuple>

#include "tropogrid/io/codecs/wmo_message.hpp"
#include "tropogrid/io/format.hpp"

// Ground-based GNSS in BUFR, template 3 07 022.
namespace tropogrid {
namespace {

constexpr std::string_view delay_key = "atmosphericPathDelayInSatelliteSignal";
constexpr std::string_view error_key = "estimatedErrorInAtmosphericPathDelay";
constexpr std::string_view gradient_key = "differenceInPathDelaysForLimbViewsAtExtremesOfScan";
constexpr std::string_view gradient_error_key = "estimatedErrorInPathDelayDifference";
constexpr std::string_view wet_key = "componentOfZenithPathDelayDueToWaterVapour";
constexpr auto keys = std::to_array<std::string_view>({"stationOrSiteName",
                                                       "year",
                                                       "month",
                                                       "day",
                                                       "hour",
                                                       "minute",
                                                       "latitude",
                                                       "longitude",
                                                       "heightOfStation",
                                                       "nonCoordinatePressure",
                                                       "airTemperature",
                                                       "relativeHumidity",
                                                       "elevation",
                                                       "qualityFlagsForGroundBasedGnssData",
                                                       delay_key,
                                                       error_key,
                                                       gradient_key,
                                                       gradient_error_key,
                                                       wet_key,
                                                       "precipitableWater"});

bool is_gnss(const BufrOutline& outline) {
  return outline.has(307022) || outline.has(15031);  // the template, or its path delay
}

bool recognises(Document& document) {
  return holds_bufr(document, is_gnss);
}

void read_subset(Document& document, const BufrSubset& subset, const Receiver& receiver) {
  const auto value = [&](std::string_view key) { return first_value(subset, key); };
  const std::string name = first_text(subset, "stationOrSiteName");  // station, hyphen, analysis centre
  const std::size_t hyphen = name.rfind('-');
  const std::string_view site = std::string_view(name).substr(0, hyphen);
  const Solution solution{site.substr(0, site.find_last_not_of('_') + 1),
                          hyphen == std::string::npos ? "" : std::string_view(name).substr(hyphen + 1)};
  if (solution.station.empty()) throw BadRecord("it names no station");
  if (value("elevation") < 90) throw BadRecord("its first delay is not that of the zenith");
  if (value("qualityFlagsForGroundBasedGnssData") >= 512) {
    ++document.tally().left_out["delays that their producer marks as poor"];
    return;
  }

  Delay delay{.time = bufr_time(subset),
              .position = checked_position(value("latitude"), value("longitude"), value("heightOfStation")),
              .ztd_mm = 1000 * value(delay_key),
              .ztd_sigma_mm = 1000 * value(error_key),
              .pw_mm = value("precipitableWater")};
  delay.zhd_mm = delay.ztd_mm - 1000 * value(wet_key);
  std::vector<double> gradients_mm;
  std::vector<float> errors_mm;
  for (const BufrElement& element : subset) {
    // Some encoders pass on the -9.99 mm that stands for a missing gradient in COST-716.
    if (element.key == gradient_key)
      gradients_mm.push_back(std::abs(element.value + 0.00999) < 1e-7 ? missing : 1000 * element.value);
    if (element.key == gradient_error_key) errors_mm.push_back(static_cast<float>(1000 * element.value));
  }
  if (errors_mm.size() == 2) std::tie(delay.gn_sigma_mm, delay.ge_sigma_mm) = std::pair(errors_mm[0], errors_mm[1]);
  if (gradients_mm.size() == 2) std::tie(delay.gn_mm, delay.ge_mm) = std::pair(gradients_mm[0], gradients_mm[1]);
  if (receiver.delay && known(delay.ztd_mm)) receiver.delay(document, solution, delay);
  if (!known(delay.ztd_mm)) ++document.tally().left_out["epochs without a delay"];
  receiver.offer_met(
      document, solution.station,
      {delay.time, delay.position,
       reported_air(value("nonCoordinatePressure") / 100, value("airTemperature"), value("relativeHumidity"))});
}

void read(Document& document, const Receiver& receiver) {
  for_each_bufr_subset(document, is_gnss, keys,
                       [&](const BufrSubset& subset) { read_subset(document, subset, receiver); });
}

}  // namespace

extern const Format bufr_gnss_format{"BUFR GNSS", holds_delays | holds_met, recognises, read};

}  // namespace tropogrid
