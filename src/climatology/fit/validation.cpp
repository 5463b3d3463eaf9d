#include "tropogrid/climatology/fit/validation.hpp"

#include "tropogrid/parallel/work.hpp"

namespace tropogrid {
namespace {

SiteErrors errors_at(const Network& network, std::size_t index, std::span<const FormFit> fits, const Gpt3* gpt3) {
  const Site& site = network.site(index);
  struct Coefficients {
    std::array<std::vector<double>, year_folds + 1> by_fold;
    std::vector<double> from_others;
  };
  std::vector<Coefficients> all(fits.size());
  for (std::size_t m = 0; m < fits.size(); ++m) {
    for (std::size_t fold = 0; fold <= year_folds; ++fold) {
      all[m].by_fold[fold] =
          site.facts.spans_years() && fold < year_folds ? fits[m].without_fold(index, fold) : fits[m].with_all(index);
    }
    all[m].from_others = fits[m].without_site(index);
  }

  const std::size_t uncorrected = fits.size() + 3;  // the first of those
  SiteErrors errors(uncorrected + (fits.front().corrects_fields() ? fits.size() : 0));
  const std::vector<FitSample> samples = network.load(index);
  const LocalTmModel blind = gpt3 != nullptr ? gpt3->at(site.facts.position) : nullptr;
  const double rise_m = gpt3 != nullptr ? gpt3->rise_m(site.facts.position) : missing;
  SampleTerms terms(network.trend_span());

  for (std::size_t i = 0; i < samples.size(); ++i) {
    if (site.rejected[i]) continue;
    const FitSample& sample = samples[i];
    const Weather& weather = sample.weather;
    const TermValues& values = terms(sample);
    const unsigned available = predictors_of(weather);
    const std::size_t month = weather.time == no_time ? 12 : date_of(weather.time).month - 1;
    const std::size_t fold = fold_of(weather.time);
    for (std::size_t m = 0; m < fits.size(); ++m) {
      const ModelForm& form = fits[m].form();
      if (!form.applies_to(available)) continue;
      const std::array<std::span<const double>, scheme_count> coefficients{all[m].by_fold[fold], all[m].from_others};
      for (std::size_t scheme = 0; scheme < scheme_count; ++scheme)
        errors[m][scheme].by_month[month].add(predict(form.terms, coefficients[scheme], values) - sample.tm_k);
      if (fits[m].corrects_fields())
        errors[uncorrected + m][0].by_month[month].add(predict(form.terms, fits[m].background_at(index), values) -
                                                       sample.tm_k);
      if (form.name != "weather_free") continue;
      TermValues above = values;
      for (std::size_t k = 0; k < aloft_offsets_m.size() && known(sample.aloft_tm_k[k]); ++k) {
        TermEvaluator::move_to_height(sample.position.height_m + aloft_offsets_m[k], above);
        for (std::size_t scheme = 0; scheme < scheme_count; ++scheme)
          errors[m][scheme].aloft[k].add(predict(form.terms, coefficients[scheme], above) - sample.aloft_tm_k[k]);
      }
    }
    if ((available & has_ts) != 0)
      errors[fits.size()][0].by_month[month].add(bevis_tm(weather.air.temperature_k) - sample.tm_k);
    if (!blind) continue;
    const double blind_k = blind(weather).tm_k;
    for (const auto& [place, lapse_k_per_m] : {std::pair(1, 0.0), {2, standard_lapse_rate}}) {
      ErrorTable& table = errors[fits.size() + place][0];
      table.by_month[month].add(blind_k - lapse_k_per_m * rise_m - sample.tm_k);
      for (std::size_t k = 0; k < aloft_offsets_m.size() && known(sample.aloft_tm_k[k]); ++k)
        table.aloft[k].add(blind_k - lapse_k_per_m * (rise_m + aloft_offsets_m[k]) - sample.aloft_tm_k[k]);
    }
  }
  for (auto& reference : std::span(errors).subspan(fits.size())) reference[without_station] = reference[without_year];
  return errors;
}

}  // namespace

Validation cross_validate(const Network& network, std::span<const FormFit> fits, const Gpt3* gpt3) {
  const auto errors = compute_everywhere(network.ranks(), network.size(),
                                         [&](std::size_t site) { return errors_at(network, site, fits, gpt3); });
  std::vector<ScoredSite> sites;
  sites.reserve(network.size());
  for (std::size_t site = 0; site < network.size(); ++site)
    sites.push_back({network.facts(site).position, network.is_field_column(site) ? "fields" : network.name(site),
                     network.facts(site).spans_years()});
  std::vector<std::string> names(fits.size());
  std::ranges::transform(fits, names.begin(), [](const FormFit& fit) { return fit.form().name; });
  names.insert(names.end(), {"bevis", "gpt3", "gpt3_lapse"});
  for (std::size_t m = 0; names.size() < errors.front().size(); ++m) names.push_back(names[m] + "_fields");

  Validation result;
  for (const Scheme scheme : {without_year, without_station}) {
    if (scheme == without_station && network.size() < 2) continue;
    for (std::size_t m = 0; m < names.size(); ++m) add_scores(result.scores, sites, errors, scheme, m, names[m]);
  }
  for (std::size_t m = 0; m < fits.size(); ++m) {
    std::vector<SeasonalVariance>& variances = result.residual_variances.emplace_back();
    for (std::size_t site = 0; site < network.size(); ++site) {
      variances.push_back(seasonal_variance(errors[site][m][without_year],
                                            network.facts(site).independent_rows / network.facts(site).rows,
                                            square(typical_sigma_k(fits[m].form()))));
    }
    if (fits[m].form().name == "weather_free") result.aloft_variance_ratio = aloft_ratios(errors, m);
  }
  return result;
}

}  // namespace tropogrid
