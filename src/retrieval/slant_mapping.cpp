#include "tropogrid/retrieval/slant_mapping.hpp"

#include "tropogrid/core/errors.hpp"
#include "tropogrid/retrieval/blind_model.hpp"

namespace tropogrid {
namespace {

// Assumed, all three.
constexpr double estimated_gradient_sigma_mm = 0.4;
constexpr double absent_gradient_sigma_mm = 0.8;  // the size of the gradients that are left out
constexpr double phase_noise_mm = 3;              // at the zenith, with multipath

}  // namespace

// STD = m_h(e) ZHD + m_w(e) ZWD + m_g(e) (G_n cos a + G_e sin a) (Pacione et al. 2002, eq. 8). A traced ray has the
// field's own gradients in it. Where GNSS estimated some, those take their place: the mapping of the total is then the
// mean of the ray and its opposite.
ZenithState::Mapped ZenithState::towards(const Slant& slant, const TracedRay* traced) const {
  const double elevation_deg = slant.elevation_deg;
  Mapped mapped{.hydrostatic_factor = mapping.hydrostatic(elevation_deg), .wet_factor = mapping.wet(elevation_deg)};
  mapped.gradient_factor = gradient_form == GradientName::cotangent
                               ? mapped.hydrostatic_factor / std::tan(elevation_deg * degree)
                               : kernels::chen_herring(elevation_deg);
  const auto tilt = [&](const std::array<double, 2>& gradient_mm) {
    return mapped.gradient_factor * kernels::gradient_towards(gradient_mm[0], gradient_mm[1], slant.azimuth_deg);
  };
  if (traced == nullptr) {
    mapped.delay = {mapped.hydrostatic_factor * hydrostatic_mm + tilt(hydrostatic_gradient_mm),
                    mapped.wet_factor * wet_mm + tilt(wet_gradient_mm)};
    return mapped;
  }
  const auto scaled = [&](const DelayParts& ray) {
    return DelayParts{ray.hydrostatic_mm / traced->zenith.hydrostatic_mm * hydrostatic_mm,
                      ray.wet_mm / traced->zenith.wet_mm * wet_mm};
  };
  mapped.delay = scaled(traced->slant);
  if (has_gradients) {
    const double own_tilt_mm = (mapped.delay.total_mm() - scaled(traced->opposite).total_mm()) / 2;
    mapped.delay.wet_mm += tilt(hydrostatic_gradient_mm) + tilt(wet_gradient_mm) - own_tilt_mm;
  }
  return mapped;
}

// An error of the pressure moves the two parts by the same amount at the zenith, so the total keeps little of it.
void ZenithState::map(Slant& slant, const TracedRay* traced) const {
  const auto [delay, hydrostatic_factor, wet_factor, gradient_factor] = towards(slant, traced);
  slant.swd_mm = delay.wet_mm;
  slant.swd_sigma_mm = std::hypot(wet_factor * wet_sigma_mm, gradient_factor * gradient_sigma_mm);
  slant.std_mm = delay.total_mm();
  slant.std_sigma_mm = std::hypot(wet_factor * total_sigma_mm, gradient_factor * gradient_sigma_mm,
                                  (wet_factor - hydrostatic_factor) * hydrostatic_sigma_mm);
  slant.is_adjusted = is_adjusted;
}

void ZenithState::complete(Slant& slant, const TracedRay* traced) const {
  const Slant given = slant;
  const Mapped mapped = towards(slant, traced);
  if (given.part == SlantPart::wet) {
    slant.std_mm = known_or(given.std_mm, given.swd_mm + mapped.delay.hydrostatic_mm);
    slant.std_sigma_mm = known_or(given.std_sigma_mm, given.swd_sigma_mm);
    return;
  }
  map(slant, traced);
  const double noise_mm = phase_noise_mm * mapped.wet_factor;
  slant.swd_sigma_mm = std::hypot(slant.swd_sigma_mm, noise_mm);
  slant.std_sigma_mm = std::hypot(slant.std_sigma_mm, noise_mm);
  if (given.part == SlantPart::residual) {
    slant.std_mm += given.swd_mm;
  } else {
    slant.std_mm = given.swd_mm;
    slant.std_sigma_mm = known_or(given.swd_sigma_mm, slant.std_sigma_mm);
    slant.swd_sigma_mm =
        known_or(std::hypot(given.swd_sigma_mm, mapped.hydrostatic_factor * hydrostatic_sigma_mm), slant.swd_sigma_mm);
    slant.is_adjusted = given.is_adjusted;
  }
  slant.swd_mm = slant.std_mm - mapped.delay.hydrostatic_mm;
  slant.part = SlantPart::wet;
}

ZenithSeries::ZenithSeries(SplitSeries split, const StationGroup& station, const SplitRules& rules, MappingName mapping,
                           GradientName gradients)
    : gpt3_(rules.gpt3),
      causal_(rules.causal),
      station_(station),
      mapping_(mapping),
      gradients_(gradients),
      split_(std::move(split)),
      wet_(rules.max_gap, 0),
      wet_sigma_(wet_),
      hydrostatic_(wet_),
      hydrostatic_sigma_(wet_),
      total_sigma_(wet_),
      north_(wet_),
      east_(wet_),
      temperature_(wet_),
      field_north_(model_series(split_.model_samples, &ModelSample::hydrostatic_north_mm)),
      field_east_(model_series(split_.model_samples, &ModelSample::hydrostatic_east_mm)),
      vmf1_hydrostatic_(model_series(split_.model_samples, &ModelSample::vmf1_hydrostatic_a)),
      vmf1_wet_(model_series(split_.model_samples, &ModelSample::vmf1_wet_a)) {
  for (const SplitDelay& delay : split_.delays) {
    if (!delay.flags.ok()) continue;
    wet_.add(delay.time, delay.wet_mm());
    wet_sigma_.add(delay.time, delay.wet_error_mm());
    hydrostatic_.add(delay.time, delay.hydrostatic_mm);
    hydrostatic_sigma_.add(delay.time, delay.hydrostatic_error_mm);
    total_sigma_.add(delay.time, delay.total_error_mm);
    north_.add(delay.time, delay.gn_mm);
    east_.add(delay.time, delay.ge_mm);
    temperature_.add(delay.time, delay.weather.air.temperature_k);
  }
}

const SplitDelay& ZenithSeries::nearest(Time time) const {
  const std::vector<SplitDelay>& delays = split_.delays;
  auto found = std::ranges::lower_bound(delays, time, {}, &SplitDelay::time);
  if (found == delays.end() || (found != delays.begin() && time - std::prev(found)->time < found->time - time)) --found;
  return *found;
}

kernels::MappingFunction ZenithSeries::mapping_at(Time time) const {
  const Position& at = position_at(time);
  if (mapping_ == MappingName::niell || mapping_ == MappingName::field)  // which needs it for the errors
    return kernels::niell(at.latitude, at.height_m, day_of_year(time));
  if (mapping_ == MappingName::herring)
    return kernels::herring(at.latitude, at.height_m,
                            known_or(temperature_.at(time), BlindModel(gpt3_).at(at, time).air.temperature_k));
  if (!known(vmf1_wet_.at(time))) {
    throw Error("no VMF1 grid covers {} at {}: give the grids with --met, or narrow the time with --from and --to",
                station_.name, format_time(time));
  }
  const double modified_julian_day = 40587 + static_cast<double>(time) / day;
  return kernels::vmf1(vmf1_hydrostatic_.at(time), vmf1_wet_.at(time), at.latitude,
                       at.height_m + geoid_undulation(at.latitude, at.longitude), modified_julian_day);
}

std::optional<ZenithState> ZenithSeries::at(Time time) const {
  if (!covers(time)) return std::nullopt;
  // An epoch in GPS time lies seconds before its hour, and interpolation would take a little from the next.
  if (const SplitDelay& delay = nearest(time);
      causal_ && delay.flags.ok() && std::abs(delay.time - time) < epoch_tolerance)
    time = delay.time;
  ZenithState state{position_at(time),           wet_.at(time),         wet_sigma_.at(time),      hydrostatic_.at(time),
                    hydrostatic_sigma_.at(time), total_sigma_.at(time), nearest(time).is_adjusted};
  state.mapping = mapping_at(time);
  state.gradient_form = gradients_;
  if (known(field_north_.at(time) + field_east_.at(time))) {
    state.hydrostatic_gradient_mm = {field_north_.at(time), field_east_.at(time)};
  } else if (gpt3_ != nullptr) {
    const Gpt3::Values blind = gpt3_->values(state.position, time);
    state.hydrostatic_gradient_mm = {blind.hydrostatic_north_mm, blind.hydrostatic_east_mm};
  }
  state.has_gradients = gradients_ != GradientName::none && known(north_.at(time) + east_.at(time));
  state.gradient_sigma_mm = state.has_gradients ? estimated_gradient_sigma_mm : absent_gradient_sigma_mm;
  if (state.has_gradients)
    state.wet_gradient_mm = {north_.at(time) - state.hydrostatic_gradient_mm[0],
                             east_.at(time) - state.hydrostatic_gradient_mm[1]};
  return state;
}

}  // namespace tropogrid
