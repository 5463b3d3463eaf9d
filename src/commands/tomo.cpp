#include <fmt/format.h>

#include "tropogrid/commands/inputs/tomo_records.hpp"
#include "tropogrid/commands/inputs/tomo_state.hpp"
#include "tropogrid/commands/products/field_file.hpp"
#include "tropogrid/commands/products/field_windows.hpp"
#include "tropogrid/core/memory.hpp"
#include "tropogrid/io/grids/terrain.hpp"
#include "tropogrid/parallel/krylov.hpp"
#include "tropogrid/parallel/petsc.hpp"
#include "tropogrid/runtime/command.hpp"
#include "tropogrid/runtime/output_size.hpp"

namespace tropogrid {
namespace {

struct TomoOptions : TomoInputs, TomoSettings {
  std::vector<std::string> petsc;
  std::string state;

  void declare(Options& options);
  void check(const CommonOptions& common) const;
  /// In bytes over all ranks, roughly. The rays come on top, at about 2 kB each.
  [[nodiscard]] double memory() const;
};

void TomoOptions::declare(Options& options) {
  options.inputs("inputs", inputs, "wet delays: the output of pwv or slant, tables, or slants in SINEX_TRO")
      .as_positional();
  options.inputs("prior", prior,
                 "soundings or weather-model fields (default: a built-in atmosphere scaled to the delays)");
  options.time("prior-from", prior_period.from, "the first time of the soundings in the prior");
  options.time("prior-to", prior_period.to, "the first time of soundings not to use in the prior");
  options.region("region", region, "the outer nodes, in degrees").as_required();
  options.number("step", step_deg, 0.001, 30, "the spacing of the nodes, in degrees").as_required();
  options.numbers("heights", heights_m, "the heights of the nodes, in m above sea level");
  options.duration("every", every, 1, "the spacing of the epochs");
  options.inputs("stations", stations, "station positions, for inputs that carry none");
  options.inputs("met", met, "surface weather, whose humidity is then observed too");
  options.inputs("soundings", soundings,
                 "soundings of the same period, to be observed too; they also show the network's drift");
  options.path("terrain", terrain, "an elevation grid: marks nodes below the ground, and starts PW there");
  options.duration("window", window, 0, "how far before and after an epoch observations count");
  options.flag("causal", causal, "use no observation later than the epoch, as in real time");
  options.text("state", state, "DIR", "with --causal: a folder that carries the biases from one run to the next");
  options.number("cutoff", cutoff_deg, 1, 90, "the lowest elevation, in degrees");
  options.number(
      "length-km", length_km, 1, 10000,
      "the correlation length of the largest scale of weather (default: 400, or 200 around a weather model)");
  options.number("amplitude", amplitude, 0.01, 100, "a factor on the prior's standard deviation (default: 1)");
  options.number("noise", noise_mm, 0.01, 1000, "the error of a delay at the zenith, in mm (default: from the inputs)");
  options.number("station-bias", station_bias_mm, 0, 1000,
                 "the usual bias of a station at the zenith, in mm; 0 estimates none");
  options.number("wind-east", wind_east, -100, 100,
                 "the wind that carries the vapour, in m/s (default: that of the prior's fields, or the usual one for "
                 "the latitude)");
  options.number("wind-north", wind_north, -100, 100, "its northward part");
  options.flag("tune", tune, "adjust the length, the scatter of the column and the noise to the innovations");
  options.flag("no-gradients", no_gradients, "use no gradients, only zenith delays and measured slants");
  options.flag("straight-rays", straight_rays, "do not bend the rays");
  options.flag("keep-outliers", keep_outliers, "do not weigh down outlying observations");
  options.texts("leave-out", leave_out, "STATION", "stations to leave out, and to report on");
  options.integer("leave-out-every", leave_out_every, 0, 1000000, "leave out every Nth station");
  options.choice("method", method, {"bayes", "mart", "damped"},
                 "the estimate; the last two are for comparison with the literature");
  options.number("relaxation", relaxation, 0.001, 2, "MART's relaxation");
  options.integer("sweeps", sweeps, 1, 100000, "MART's passes over the rays");
  options.number("damping", damping, 1e-3, 1e3,
                 "the damping of damped least squares; 1 lets a node vary as in the prior");
  options.integer("exact-sigma-limit", exact_sigma_limit, 0, 20000,
                  "the most observations of an epoch for which sigma is exact");
  options.integer("ranks-per-solve", ranks_per_solve, 0, 1000000,
                  "how many ranks share one solve; 0 chooses by the number of windows and their memory");
  options.texts("petsc", petsc, "TEXT",
                "options for PETSc; on the command line, -ksp_rtol 1e-8 and the like work as they are", false);
}

double TomoOptions::memory() const {
  constexpr double bytes_per_unknown = 180;
  return bytes_per_unknown * region.node_count(step_deg) * static_cast<double>(heights_m.size());
}

void TomoOptions::check(const CommonOptions& common) const {
  require_netcdf_output(common.output);
  check_heights(heights_m);
  if (!state.empty() && !causal) throw UsageError("--state needs --causal");

  Grid::over(region, step_deg);
}

std::vector<double> read_ground(Job& job, const TomoOptions& options, const Grid& grid) {
  std::vector<double> ground_m(grid.size(), missing);
  if (options.terrain.empty()) return ground_m;
  job.ranks.together([&] { ground_m = read_terrain(options.terrain, job.options, grid); });
  job.inputs.push_back(options.terrain);
  return ground_m;
}

/// The stations whose heights suggest the ground. In real time those of the lists count too, so that the ground does
/// not move as stations come and go.
std::map<std::string, Position> ground_stations(const TomoOptions& options, const RecordSurvey& survey,
                                                const StationList& listed, const Volume& volume) {
  if (!options.causal) return survey.stations;
  std::map<std::string, Position> stations;
  for (const auto& [name, position] : listed.all()) {
    if (position.complete() && volume.contains(position)) stations[name] = position;
  }
  for (const auto& [name, position] : survey.stations) {
    if (!listed.position_of(name).complete()) stations[name] = position;
  }
  return stations;
}

/// Tells of the options that PETSc has not read, as far as they `count` and are not among those `told`.
void report_unused_options(Job& job, std::set<std::string>& told, bool (*count)(const std::string&)) {
  job.ranks.on_root([&] {
    for (const std::string& name : unused_petsc_options()) {
      if (!count(name) || !told.insert(name).second) continue;
      const std::string message = fmt::format("PETSc has no use for the option {}: is it spelt right?", name);
      if (job.options.strict) throw UsageError("{}", message);
      fmt::print(stderr, "warning: {}\n", message);
    }
  });
}

/// What the tasks of a job array take from the first job that reads all inputs.
struct Preparation {
  RecordSurvey survey;
  Calibration calibration;

  template <class Visit>
  void members(Visit& visit) {
    visit(survey, calibration);
  }
};
constexpr const char* preparation_key = "survey and calibration";

/// From which observations count for these epochs.
Period period_around(Time first, Time last, const WindowPlan& plan) {
  return {first - plan.reach, last + plan.reach + 1};
}

/// Fills the store with the records of this task's period, if they were prepared. Collective.
std::optional<Preparation> take_preparation(Job& job, const TomoOptions& options, const Volume& volume,
                                            RecordStore& store) {
  std::optional<Preparation> found;
  job.ranks.on_root([&] { found = job.resumption.prepared->get_as<Preparation>(preparation_key); });
  if (!job.ranks.any(found.has_value())) return std::nullopt;
  job.ranks.broadcast(found ? *found : found.emplace());
  store.survey = found->survey;
  const WindowPlan plan(options, store.survey, volume);
  const std::vector<Time> epochs = epochs_to_solve(job.options.period, options.every, store.survey.observed);
  const Windows own = windows_of_job(job, plan, epochs);
  if (own.empty() || store.restore(job, period_around(own.front().front(), own.back().back(), plan))) return found;
  return std::nullopt;
}

std::vector<Time> choose_epochs(Job& job, const TomoOptions& options, const RecordSurvey& survey,
                                const Period& sounded) {
  const Period& period = job.options.period;
  const Duration span = (period.to != no_time ? period.to : survey.observed.back()) -
                        (period.from != no_time ? period.from : survey.observed.front());
  require_sane_series(job, "--every", span, options.every,
                      5 * options.region.node_count(options.step_deg) * static_cast<double>(options.heights_m.size()));
  std::vector<Time> epochs = epochs_to_solve(period, options.every, survey.observed);
  const auto has_data = [&](Time epoch) {
    const auto earliest = std::ranges::lower_bound(survey.observed, options.causal ? epoch - options.window : epoch);
    return earliest != survey.observed.end() && *earliest <= epoch;
  };
  job.require_usable(std::ranges::any_of(epochs, has_data),
                     fmt::format("slants or zenith delays within half an hour of a multiple of --every {}",
                                 format_duration(options.every)));
  if (options.causal && sounded.to != no_time && sounded.to > epochs.front())
    job.last_words.emplace_back(
        "--causal does not reach the prior, which holds soundings from after the first epoch: see --prior-to");
  if (options.causal && options.tune)
    job.last_words.emplace_back("--causal does not reach --tune, which learns from the whole record");
  if (sounded.from != no_time && sounded.from <= epochs.back() && sounded.to >= epochs.front())
    job.ledger.note(
        "the prior holds soundings of the period that is solved, so they cannot serve to score it: see --prior-to");
  return epochs;
}

/// Solves for the field of wet refractivity at each epoch.
void run(Job& job, const TomoOptions& options) {
  job.ranks.together([&] {
    require_memory(options.memory() / job.ranks.size(),
                   fmt::format("a field of {:.3g} columns", options.region.node_count(options.step_deg)));
  });
  start_petsc(options.petsc);
  job.ranks.together(KrylovSolver::check_options);
  std::set<std::string> unused;
  report_unused_options(job, unused, [](const std::string& name) {
    return !name.starts_with("-mat") && !name.starts_with("-vec") && !name.starts_with("-sf_");  // a solve reads these
  });

  const bool is_task = job.resumption.parts > 0 || job.resumption.only_prepare;
  const Volume volume(Grid::over(options.region, options.step_deg), options.heights_m);
  NetcdfOutput output(job);
  const std::vector<double> terrain_m = read_ground(job, options, volume.inner());
  const StationList listed = read_station_lists(job, options.stations);
  FieldArchive fields;
  const SoundingClimate climate = read_prior(job, options, listed, volume, fields);
  std::optional<RecordStore> store(std::in_place, job, options, volume);
  const std::optional<Preparation> prepared = is_task ? take_preparation(job, options, volume, *store) : std::nullopt;
  if (!prepared) (is_task ? store.emplace(job, options, volume) : *store).read(job, options, listed);
  const std::vector<Time> epochs = choose_epochs(job, options, store->survey, climate.period());

  const Prior prior(
      volume, climate, fields,
      ground_heights(job.ranks, volume, terrain_m, ground_stations(options, store->survey, listed, volume)),
      job.options.constants);
  TomoState state(job.ranks, prepared ? "" : options.state,
                  {store->survey.observed.front(), store->survey.observed.back()});
  const Tomography setup(job.ranks, options, *store, prior, terrain_m, job.options.constants,
                         prepared ? &prepared->calibration : nullptr, state.history());
  state.keep();
  for (const auto* notes : {&setup.approximations, &setup.notes}) {
    for (const std::string& note : *notes) job.ledger.note(note);
  }
  const Windows windows = windows_of_job(job, setup.plan, epochs);
  if (is_task) {
    job.outputs = {"its checkpoints"};
    if (!prepared) {
      store->keep(job, period_around(epochs.front(), epochs.back(), setup.plan));
      job.ranks.on_root([&] {
        job.resumption.prepared->put(preparation_key, pack(Preparation{store->survey, setup.calibration}));
      });
    }
    if (job.resumption.only_prepare) return;
  }
  if (!is_task) start_field_file(job, output, setup, epochs);
  SolveSummary summary = solve_windows(job, setup, windows, is_task ? nullptr : &output);
  report_unused_options(job, unused, [](const std::string&) { return true; });
  if (!is_task) finish_field_file(job, output, setup, std::move(summary));
}

}  // namespace

extern const Command tomo_command{
    "tomo", "Solve for the four-dimensional field of water vapour",
    "tropogrid tomo slants.nc --prior soundings.nc --region=45.5,49.75,15.5,26 --step 0.25 --every 1h -o field.nc",
    prepare<TomoOptions>};

}  // namespace tropogrid
