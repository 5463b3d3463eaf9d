#include "internals.hpp"
#include "tropogrid/commands/inputs/sounding_archive.hpp"
#include "tropogrid/commands/products/fit_file.hpp"
#include "tropogrid/commands/products/fit_summary.hpp"

namespace tropogrid::library {
namespace {

FitSample checked_sample(const TmSample& given) {
  const Conditions& conditions = given.conditions;
  FitSample sample{position_of(given.place), weather_of(conditions), checked(given.tm_k, "tm_k")};
  if (!sample.position.complete() || !known(sample.tm_k)) throw BadRecord("it needs a whole place and a Tm");
  for (const auto& [value, column] : {std::pair(conditions.ts_k, "ts_k"),
                                      {conditions.es_hpa, "es_hpa"},
                                      {conditions.ps_hpa, "ps_hpa"},
                                      {conditions.zwd_mm, "zwd_mm"}})
    checked(value, column);
  if (given.tm_aloft_k.size() > sample.aloft_tm_k.size())
    throw BadRecord("it has more values aloft than there are heights");
  for (std::size_t k = 0; k < sample.aloft_tm_k.size(); ++k)
    sample.aloft_tm_k[k] =
        static_cast<float>(k < given.tm_aloft_k.size() ? checked(given.tm_aloft_k[k], "tm_k") : missing);
  return sample;
}

tropogrid::Fit fit_to(const Network& network, const Region& region) {
  if (network.size() == 0) throw Error("there are no samples to fit");
  tropogrid::Fit fit = fit_models(network, {grid_over(region), region.step});
  if (fit.forms.empty()) throw Error("no usable values of Tm: all are outliers");
  return fit;
}

}  // namespace

std::vector<double> aloft_heights_m() {
  return {aloft_offsets_m.begin(), aloft_offsets_m.end()};
}

std::vector<TmSample> read_samples(const std::vector<std::string>& paths) {
  Job job = quiet_job();
  const StationList none;
  SoundingArchive<> archive(job, {none, {}});
  archive.read(paths);
  std::vector<TmSample> samples;
  for (std::size_t station = 0; station < archive.stations().size(); ++station) {
    archive.for_each_of(station, nullptr, [&](const ColumnSummary& row) {
      if (!row.flags.ok()) return;
      const auto aloft = sample_of(row).aloft_tm_k;
      samples.push_back({archive.stations()[station].front(),
                         place_of(row.position),
                         {row.time, row.ts_k, row.es_hpa, row.ps_hpa, row.zwd_mm},
                         row.tm_k,
                         {aloft.begin(), aloft.end()}});
    });
  }
  return samples;
}

struct Fit::State {
  State(std::map<std::string, std::vector<FitSample>> by_station, const Region& region)
      : source(std::move(by_station)), network({}, source, grid_over(region)), fit(fit_to(network, region)) {}

  SamplesInMemory source;
  Network network;
  tropogrid::Fit fit;
};

Fit::Fit(const std::vector<TmSample>& samples, const Region& region) {
  std::map<std::string, std::vector<FitSample>> by_station;
  for_each_checked(samples, "sample",
                   [&](const TmSample& sample) { by_station[sample.station].push_back(checked_sample(sample)); });
  state_ = std::make_shared<State>(std::move(by_station), region);
}

Model Fit::model() const {
  ModelData data = state_->fit.on({0, state_->fit.grid.latitudes.size()}).model;
  data.sites = state_->fit.sites();
  return Internals::wrap(std::make_shared<FittedModel>(std::move(data)));
}

std::vector<Score> Fit::scores() const {
  std::vector<Score> all;
  all.reserve(state_->fit.scores.size());
  for (const auto& [left_out, model, group, label, count, bias_k, rmse_k] : state_->fit.scores)
    all.push_back({left_out, model, group, label, count, bias_k, rmse_k});
  return all;
}

std::string Fit::summary() const {
  return summary_of(state_->fit) + summary_of(state_->network.tally(), SIZE_MAX);
}

void Fit::save(const std::string& path) const {
  require_netcdf_output(path);
  Job job = quiet_job();
  job.ledger.add(state_->network.tally());
  NetcdfOutput output(job, path);
  write_fit(output, job, state_->fit);
}

}  // namespace tropogrid::library
