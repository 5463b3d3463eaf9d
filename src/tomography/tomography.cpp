#include "tropogrid/tomography/tomography.hpp"

#include "tropogrid/core/errors.hpp"
#include "tropogrid/kernels/statistics.hpp"

namespace tropogrid {
namespace {

constexpr std::size_t nodes_per_band = 10000;

StationList list_of(const std::map<std::string, Position>& positions) {
  StationList list;
  for (const auto& [name, position] : positions) list.add(name, position);
  return list;
}

std::vector<bool> stations_left_out(const TomoSettings& settings, const StationList& stations) {
  std::set<std::string> named;
  for (const std::string& name : settings.leave_out) {
    const std::vector<std::string> matches = stations.all_matches(name);
    if (matches.empty()) throw UsageError("--leave-out: no station {} has delays in the region", name);
    named.insert(matches.begin(), matches.end());
  }
  std::vector<bool> left_out;
  for (const auto& [name, position] : stations.all()) {
    left_out.push_back(named.contains(name) ||
                       (settings.leave_out_every > 0 && (left_out.size() + 1) % settings.leave_out_every == 0));
  }
  return left_out;
}

ObservationRules rules_for(const TomoSettings& settings, const StationList& sites, const Prior& prior) {
  ObservationRules rules{.noise_mm = settings.noise_mm,
                         .with_gradients = !settings.no_gradients,
                         .as_rays = settings.method != TomoMethod::bayes};
  if (settings.causal) {  // the stations that happen to report must not move it
    rules.mean_height_m = kernels::median({prior.ground_m().begin(), prior.ground_m().end()});
    return rules;
  }
  for (const auto& [name, position] : sites.all())
    rules.mean_height_m += position.height_m / static_cast<double>(sites.all().size());
  return rules;
}

}  // namespace

Tomography::Tomography(const Communicator& ranks, const TomoSettings& given, const RecordSource& records,
                       const Prior& background, std::vector<double> terrain, const kernels::Refractivity& refractivity,
                       const Calibration* earlier, BiasHistory* history)
    : settings(given),
      source(records),
      prior(background),
      volume(prior.volume()),
      sites(list_of(source.survey.stations)),
      stations(source.survey.stations, source.survey.sensors, stations_left_out(settings, sites)),
      terrain_m(std::move(terrain)),
      constants(refractivity),
      bands(volume.inner().bands(nodes_per_band)),
      plan(settings, source.survey, volume),
      scales{known_or(settings.length_km, prior.length_km()), known_or(settings.amplitude, 1)},
      rules(rules_for(settings, sites, prior)),
      calibration(earlier != nullptr ? *earlier
                                     : Calibration{{ranks, source, prior, scales, settings, stations, history}, {}}) {
  if (plan.shortened) {
    approximations.push_back(
        fmt::format("the problem is too large for --window {}, so observations count for {} beyond a window's epochs",
                    format_duration(settings.window), format_duration(plan.reach)));
  }
  if (settings.method == TomoMethod::bayes &&
      std::cmp_greater(source.survey.most_observations, settings.exact_sigma_limit)) {
    approximations.push_back(fmt::format(
        "at epochs with over {} observations (--exact-sigma-limit), sigma is from the zenith delays and gradients "
        "that they give, or from a sample of those",
        settings.exact_sigma_limit));
  }

  if (!settings.tune) return;

  if (earlier == nullptr) calibration.tuning = tune(ranks, source, prior, scales, stations, biases);
  const std::optional<Tuning>& tuned = calibration.tuning;
  if (!tuned) {
    notes.emplace_back("--tune needs five stations at one epoch, so the default scales were kept");
    return;
  }
  if (!known(settings.length_km)) scales.length_km = tuned->length_km;
  if (!known(settings.amplitude)) scales.column_amplitude = tuned->column_amplitude;
  rules.noise_factor = tuned->noise_factor;
  notes.push_back(fmt::format(
      "the innovations suggest --length-km {:g}, {:g} times the scatter of the column, and {:g} times the noise",
      tuned->length_km, tuned->column_amplitude, tuned->noise_factor));
}

}  // namespace tropogrid
