#include "tropogrid/tomography/window.hpp"

#include "tropogrid/parallel/work.hpp"
#include "tropogrid/tomography/classical.hpp"
#include "tropogrid/tomography/estimate.hpp"
#include "tropogrid/tomography/ray_counts.hpp"
#include "tropogrid/tomography/zenith_delays.hpp"

namespace tropogrid {
namespace {

/// Each station's records. Neighbours follow each other, so that their rays find the field in the cache.
std::vector<std::span<const TomoRecord>> stations_by_place(std::span<const TomoRecord> records, const Grid& grid) {
  constexpr std::size_t rows_per_strip = 4;
  std::vector<std::span<const TomoRecord>> stations;
  for_each_station(records, [&](std::span<const TomoRecord> part) { stations.push_back(part); });
  std::ranges::stable_sort(stations, {}, [&](std::span<const TomoRecord> part) {
    const Position& at = part.front().position;
    return std::pair(bracket(grid.latitudes, at.latitude).index / rows_per_strip, at.longitude);
  });
  return stations;
}

/// One window while it is solved. Fields hold this rank's region.
class Window {
 public:
  Window(const Tomography& setup, const Team& team, std::span<const Time> epochs)
      : setup_(setup),
        team_(team),
        group_(team.ranks()),
        products_(setup.volume, team.own(), setup.terrain_m, setup.constants),
        forward_(setup.volume, !setup.settings.straight_rays),
        withheld_rows_(forward_),
        used_(setup.rules, setup.stations, setup.biases),
        withheld_(used_) {
    gather(epochs);
    prepare_covariance();
    // A prior that was scaled to the delays cannot tell their common error from weather. That error only widens sigma.
    if (setup.prior.is_built_in()) common_error_mm_ = take_network_errors(group_, used_.all);
  }

  WindowResult solve() {
    if (std::ranges::any_of(outputs_, &Output::is_solved)) estimate();
    add_withheld_residuals();

    WindowResult result;
    for (std::size_t band = 0; band < setup_.bands.size(); ++band) {
      if (group_.owns(band))
        result.bands.push_back({setup_.bands[band], std::vector<std::vector<float>>(outputs_.size())});
    }
    const auto finish_epoch = [&](std::size_t i) { deal_into_bands(products_of(outputs_[i]), i, result.bands); };
    if (group_.size() == 1 && std::cmp_greater_equal(outputs_.size(), thread_count())) {
      for_each_on_threads(outputs_.size(), finish_epoch);
    } else {
      for (std::size_t i = 0; i < outputs_.size(); ++i) finish_epoch(i);  // collective
    }
    result.summary = group_.reduce(std::move(summary_), std::mem_fn(&SolveSummary::add));
    for (const Output& output : outputs_)
      result.summary.epochs.push_back({output.time, output.drift, static_cast<int>(output.count), iterations_});
    return result;
  }

 private:
  /// An epoch that the window gives.
  struct Output {
    Time time;
    Background background;
    std::vector<double> field;
    NetworkDrift::Estimate drift;
    std::vector<double> ray_counts;
    std::uint32_t epoch = 0;  // among the steps that are solved, if it is one
    double count = 0;         // of its observations
    bool is_solved = false;   // from those, or in real time from the steps before it

    [[nodiscard]] bool observed() const { return count > 0; }
  };

  void gather(std::span<const Time> epochs) {
    const WindowPlan& plan = setup_.plan;
    const bool causal = setup_.settings.causal;
    const Time first = epochs.front() - plan.reach;
    for (Time time = first; time <= epochs.back() + (causal ? 0 : plan.reach); time += plan.step) {
      const bool is_output = std::ranges::binary_search(epochs, time);
      bool is_used = is_output;
      // A neighbouring step that the prior's fields do not reach is done without.
      if (!is_output && std::ranges::binary_search(setup_.source.survey.observed, time))
        group_.together([&] { is_used = setup_.prior.covers(time); });
      if (!is_used) continue;
      std::vector<TomoRecord> records =
          setup_.source.load_own(group_, time, [&](const TomoRecord& record) { return team_.owner(record); });
      if (causal)
        std::erase_if(records,
                      [&](const TomoRecord& record) { return record.time >= epochs.back() + epoch_tolerance; });
      add_step(time, static_cast<std::size_t>((time - first) / plan.step), std::move(records), is_output);
    }
  }

  void add_step(Time time, std::size_t step, std::vector<TomoRecord> records, bool is_output) {
    const std::vector<TomoRecord> withheld = setup_.stations.withhold(records);
    const ObservationSet::Epoch epoch{static_cast<std::uint32_t>(steps_.size()), time, setup_.biases.drift().at(time)};
    Background background = scaled_background(group_, setup_.prior, team_.own(), time, records, epoch.drift.value_mm);
    const std::size_t before = used_.all.size();
    const auto add = [&](std::span<const TomoRecord> part) { used_.add(part, epoch, forward_); };
    if (setup_.settings.method == TomoMethod::mart) {
      for_each_station(records, add);  // its result depends on the order
    } else {
      std::ranges::for_each(stations_by_place(records, setup_.volume.grid()), add);
    }
    const double count = group_.sum(static_cast<double>(used_.all.size() - before));
    const bool is_carried = is_output && count == 0 && setup_.settings.causal && !steps_.empty();
    if (is_carried && setup_.prior.is_built_in())  // which has no delays to be scaled to
      std::ranges::copy(std::span(state_).last(background.wet_refractivity.size()),
                        background.wet_refractivity.begin());
    if (is_output) {
      const ObservationSet::Epoch as_output{static_cast<std::uint32_t>(outputs_.size()), time, epoch.drift};
      for_each_station(withheld,
                       [&](std::span<const TomoRecord> part) { withheld_.add(part, as_output, withheld_rows_); });
      outputs_.push_back({time, background, background.wet_refractivity, epoch.drift,
                          count_rays(team_, setup_.volume, records), epoch.index, count, count > 0 || is_carried});
    }
    if (count == 0 && !is_carried) return;
    steps_.push_back(step);
    state_.insert(state_.end(), background.wet_refractivity.begin(), background.wet_refractivity.end());
  }

  void prepare_covariance() {
    constexpr double km_h_per_m_s = 3.6;
    const Output& middle = outputs_[outputs_.size() / 2];
    vertical_ = setup_.prior.covariance(middle.time, middle.background, group_);
    Scales scales = setup_.scales;
    if (steps_.size() > 1) {
      group_.together([&] {
        const auto [east, north] = setup_.prior.wind(middle.time, vertical_);
        scales.wind_east_km_h = km_h_per_m_s * known_or(setup_.settings.wind_east, east);
        scales.wind_north_km_h = km_h_per_m_s * known_or(setup_.settings.wind_north, north);
      });
    }
    covariance_.emplace(setup_.volume, vertical_, scales);
  }

  [[nodiscard]] bool may_store_covariances() const {
    constexpr std::size_t spare_rows = 500;  // for stations that come, go and move
    return setup_.plan.stores_covariances &&
           group_.sum(static_cast<double>(forward_.geometries().size())) <=
               static_cast<double>(setup_.source.survey.most_observations + spare_rows);
  }

  void estimate() {
    const SparseMatrix matrix = forward_.matrix(team_, used_.all, steps_.size());
    const std::vector<double> expected = matrix.times(state_);
    std::vector<bool> rejected(expected.size());
    if (setup_.settings.method == TomoMethod::bayes) {
      rejected = estimate_by_bayes(matrix, expected);
    } else {
      estimate_classically(matrix, outputs_.front());
    }
    std::vector<bool> is_given(steps_.size());
    for (Output& output : outputs_) {
      if (!output.is_solved) continue;
      products_.keep_positive(output.field, output.background);
      std::ranges::copy(output.field, std::span(state_).subspan(output.epoch * output.field.size()).begin());
      is_given[output.epoch] = true;
    }
    const std::vector<double> solved = matrix.times(state_);
    for (std::size_t i = 0; i < solved.size(); ++i) {
      if (is_given[used_.all[i].epoch]) add_residual(used_.all[i], expected[i], solved[i], rejected[i]);
    }
  }

  /// Returns which observations are outliers.
  std::vector<bool> estimate_by_bayes(const SparseMatrix& matrix, std::vector<double> innovations) {
    for (std::size_t i = 0; i < innovations.size(); ++i) innovations[i] = used_.all[i].value - innovations[i];
    WindowProblem problem({team_, *covariance_, forward_, matrix, used_.all, steps_, setup_.plan.step},
                          may_store_covariances());
    WindowProblem::Solution solution = problem.solve(innovations, !setup_.settings.keep_outliers);
    iterations_ = solution.iterations;
    sites_ = std::move(solution.sites);

    std::vector<std::size_t> wanted;
    for (const Output& output : outputs_) {
      if (output.is_solved) wanted.push_back(output.epoch);
    }
    const std::vector<double> increments = problem.increments(solution.weights, wanted);
    std::size_t start = 0;
    for (Output& output : outputs_) {
      if (!output.is_solved) continue;
      kernels::add_scaled(output.field, 1, std::span(increments).subspan(start, output.field.size()));
      start += output.field.size();
    }
    return std::move(solution.rejected);
  }

  void estimate_classically(const SparseMatrix& matrix, Output& output) {
    const TomoSettings& settings = setup_.settings;
    if (settings.method == TomoMethod::mart) {
      solve_mart(forward_.trace_all(), used_.all, settings.relaxation, settings.sweeps, output.field);
      iterations_ = settings.sweeps;
      return;
    }
    std::vector<double> sigmas(setup_.volume.levels());
    for (std::size_t level = 0; level < sigmas.size(); ++level)
      sigmas[level] = std::sqrt(covariance_->vertical()(level, level)) / settings.damping;
    iterations_ = solve_damped(group_, matrix, used_.all, sigmas, output.field);
  }

  /// With the station's own bias still in it.
  void add_residual(const TomoObservation& delay, double expected, double solved, bool rejected) {
    if (delay.to_zenith == 0) return;
    const auto residual = [&](double modelled) {
      return delay.to_zenith * (delay.value + delay.station_bias_mm - modelled);
    };
    summary_.residuals[delay.station] +=
        rejected ? StationResiduals{.rejected = 1}
                 : StationResiduals{1, 0, residual(solved), square(residual(solved)), square(residual(expected))};
  }

  void add_withheld_residuals() {
    if (!group_.any(!withheld_.all.empty())) return;
    std::vector<double> means;
    std::vector<double> fields;
    for (const Output& output : outputs_) {
      means.insert(means.end(), output.background.wet_refractivity.begin(), output.background.wet_refractivity.end());
      fields.insert(fields.end(), output.field.begin(), output.field.end());
    }
    const SparseMatrix matrix = withheld_rows_.matrix(team_, withheld_.all, outputs_.size());
    const std::vector<double> expected = matrix.times(means);
    const std::vector<double> solved = matrix.times(fields);
    for (std::size_t i = 0; i < solved.size(); ++i) add_residual(withheld_.all[i], expected[i], solved[i], false);
  }

  [[nodiscard]] std::span<const TomoObservation> observations_of(const Output& output) const {
    if (!output.observed()) return {};
    const auto found = std::ranges::equal_range(used_.all, output.epoch, {}, &TomoObservation::epoch);
    return {found.begin(), found.end()};
  }

  [[nodiscard]] std::vector<double> products_of(const Output& output) const {
    Sigmas sigmas;
    if (setup_.settings.method == TomoMethod::bayes) {
      const kernels::Matrix water_weights = products_.water_weights(output.background);
      SigmaProblem problem{team_, *covariance_, forward_, observations_of(output), water_weights};
      std::ranges::copy_if(sites_, std::back_inserter(problem.sites),
                           [&](const Site& site) { return output.observed() && site.epoch == output.epoch; });
      sigmas = posterior_sigma(problem, setup_.settings.exact_sigma_limit);
      sigmas.common_mm = output.observed() ? common_error_mm_ : 0;
    }
    return products_.make(output.field, output.background, sigmas, covariance_->vertical(), vertical_,
                          output.ray_counts);
  }

  /// Moves an epoch's products from the regions to the ranks that own the bands.
  void deal_into_bands(std::span<const double> products, std::size_t epoch, std::span<BandResult> own) const {
    const Box inner = setup_.volume.inner_box();
    const IndexRange planes{0, planes_of(Product::pw_sigma, setup_.volume.levels()).end};
    std::vector<Box> regions;
    for (const Box& region : team_.regions()) regions.emplace_back(region.overlap(inner)).levels = planes;

    for (const IndexRange& round : IndexRange{0, setup_.bands.size()}.cut(regions.size())) {
      std::vector<Box> bands(regions.size());
      for (std::size_t rank = 0; rank < round.size(); ++rank) {
        const IndexRange& rows = setup_.bands[round.first + rank];
        bands[rank] = {{inner.rows.first + rows.first, inner.rows.first + rows.end}, inner.columns, planes};
      }
      const Box& band = bands[group_.rank()];
      std::vector<double> by_column(band.size());
      Redistribution(group_, regions, bands)(1, products, by_column);
      if (band.size() == 0) continue;
      std::vector<float>& by_plane = own[round.first / regions.size()].epochs[epoch];
      by_plane.resize(band.size());
      for (std::size_t node = 0; node < band.area(); ++node) {
        for (std::size_t plane = 0; plane < planes.size(); ++plane)
          by_plane[plane * band.area() + node] = static_cast<float>(by_column[node * planes.size() + plane]);
      }
    }
  }

  const Tomography& setup_;
  const Team& team_;
  const Communicator& group_;
  ProductMaker products_;
  Operator forward_;
  Operator withheld_rows_;
  ObservationSet used_;
  ObservationSet withheld_;         // their epochs count the outputs
  std::vector<std::size_t> steps_;  // that are solved, from the start of the window
  std::vector<double> state_;       // a field for each of those: the prior's mean, until it is solved
  std::vector<Output> outputs_;
  std::vector<Site> sites_;  // that the solve has gathered
  VerticalCovariance vertical_;
  std::optional<PriorCovariance> covariance_;
  SolveSummary summary_;
  double common_error_mm_ = 0;
  int iterations_ = 0;
};

}  // namespace

void SolveSummary::add(const SolveSummary& other) {
  epochs.insert(epochs.end(), other.epochs.begin(), other.epochs.end());
  for (const auto& [station, more] : other.residuals) residuals[station] += more;
}

WindowResult solve_window(const Tomography& tomography, const Team& team, std::span<const Time> epochs) {
  return Window(tomography, team, epochs).solve();
}

}  // namespace tropogrid
