#include "tropogrid/assimilation/zenith_records.hpp"

#include "tropogrid/kernels/mapping.hpp"

namespace tropogrid {
namespace {

ExportRecord record_of(const SplitDelay& delay) {
  const auto measured = [](WeatherSource source, double value) {
    return source == WeatherSource::sensor ? value : missing;
  };
  const SiteWeather& weather = delay.weather;
  return {.time = delay.time,
          .position = delay.position,
          .ztd_mm = delay.ztd_mm,
          .ztd_error_mm = delay.ztd_sigma_mm,
          .formal_error_mm = delay.ztd_sigma_mm,
          .zwd_mm = weather.pressure_source == WeatherSource::blind
                        ? missing
                        : delay.ztd_mm - known_or(delay.zhd_mm, delay.hydrostatic_mm),
          .pw_mm = delay.pw_mm,
          .pw_error_mm = delay.pw_sigma_mm,
          .tm_k = delay.tm_k,
          .gn_mm = delay.gn_mm,
          .ge_mm = delay.ge_mm,
          .gn_error_mm = delay.gn_sigma_mm,
          .ge_error_mm = delay.ge_sigma_mm,
          .air = {measured(weather.pressure_source, weather.air.pressure_hpa),
                  measured(weather.temperature_source, weather.air.temperature_k),
                  measured(weather.temperature_source, weather.air.vapour_hpa)}};
}

/// What `adjust` has corrected is not corrected again.
double listed_bias_mm(const Corrections& corrections, Time time, bool is_adjusted) {
  return corrections.listed == nullptr || is_adjusted ? 0 : corrections.listed->bias_at(time);
}

}  // namespace

bool is_usable(const SplitDelay& delay) {
  const WeatherSource source = delay.weather.pressure_source;
  return delay.flags.ok() ||
         (source == WeatherSource::blind && delay.flags.bits() == Flags(Flag::negative_zwd).bits()) ||
         (source == WeatherSource::field && delay.flags.bits() == Flags(Flag::product_mismatch).bits());
}

double exported_value(ExportVariable variable, const SplitDelay& delay) {
  if (!is_usable(delay)) return missing;
  return variable == ExportVariable::pw ? delay.pw_mm : delay.ztd_mm;
}

Duration sampling_interval(std::span<const SplitDelay> delays) {
  std::vector<double> steps;
  for (std::size_t i = 1; i < delays.size(); i += delays.size() / 200 + 1)
    steps.push_back(static_cast<double>(delays[i].time - delays[i - 1].time));
  if (steps.empty()) return 0;
  std::ranges::sort(steps);
  return std::llround(steps[(steps.size() - 1) / 2]);  // the lower median, which is a step that occurs
}

ExportRecord zenith_record(const SplitDelay& delay, ExportVariable variable, const Corrections& corrections,
                           const kernels::Refractivity& constants) {
  const bool is_pw = variable == ExportVariable::pw;
  ExportRecord record = record_of(delay);

  // The delays and the water vapour move together, so that a file that holds both stays consistent.
  const double pi = constants.pi(known_or(record.tm_k, 275));
  const double listed_mm = listed_bias_mm(corrections, delay.time, delay.is_adjusted);
  record.kept_bias_mm = corrections.keep_listed_bias ? listed_mm : 0;
  const double delay_mm = (is_pw ? corrections.bias / pi : corrections.bias) + listed_mm - record.kept_bias_mm;
  record.ztd_mm -= delay_mm;
  record.zwd_mm -= delay_mm;
  record.pw_mm -= pi * delay_mm;

  if (const ListedStation* listed = corrections.listed) {
    record.scatter_mm = listed->scatter_mm;
    record.ztd_error_mm = known_or(listed->error_mm, delay.total_error_mm);
    if (known(record.pw_mm)) record.pw_error_mm = std::fmax(record.pw_error_mm, pi * record.ztd_error_mm);
  }
  double& stated = is_pw ? record.pw_error_mm : record.ztd_error_mm;
  if (corrections.error_floor > 0) stated = std::fmax(stated, corrections.error_floor);
  record.value = is_pw ? record.pw_mm : record.ztd_mm;
  record.error = stated;
  return record;
}

ExportRecord slant_export_record(const Slant& slant, const Corrections& corrections) {
  const Position& at = slant.position;
  const kernels::MappingFunction mapping = kernels::niell(at.latitude, at.height_m, day_of_year(slant.time));
  const double factor = mapping.wet(slant.elevation_deg);
  const double bias_mm =
      corrections.keep_listed_bias ? 0 : factor * listed_bias_mm(corrections, slant.time, slant.is_adjusted);
  const double least_mm = std::fmax(corrections.listed != nullptr ? factor * corrections.listed->error_mm : missing,
                                    corrections.error_floor > 0 ? corrections.error_floor : missing);
  const double wet_mm = slant.swd_mm - bias_mm;
  return {.time = slant.time,
          .position = at,
          .value = wet_mm,
          .error = std::fmax(slant.swd_sigma_mm, least_mm),
          .ztd_mm = (slant.std_mm - slant.swd_mm) / mapping.hydrostatic(slant.elevation_deg) + wet_mm / factor,
          .is_mapped = slant.mapped,
          .satellite = slant.satellite,
          .azimuth_deg = slant.azimuth_deg,
          .elevation_deg = slant.elevation_deg,
          .std_mm = slant.std_mm - bias_mm,
          .std_error_mm = std::fmax(known_or(slant.std_sigma_mm, slant.swd_sigma_mm), least_mm)};
}

}  // namespace tropogrid
