#include "tropogrid/commands/products/field_file.hpp"

#include <fmt/format.h>

#include <tuple>

#include "tropogrid/core/text.hpp"
#include "tropogrid/parallel/work.hpp"

namespace tropogrid {
namespace {

constexpr std::array cubes{
    std::pair("wet_refractivity", Product::refractivity), std::pair("wet_refractivity_sigma", Product::sigma),
    std::pair("wet_refractivity_prior", Product::prior),  std::pair("error_reduction", Product::error_reduction),
    std::pair("vapor_density", Product::vapour_density),  std::pair("ray_count", Product::ray_count)};

StationResiduals total_of(std::span<const StationResiduals> residuals, const std::vector<bool>& left_out, bool wanted) {
  StationResiduals total;
  for (std::size_t i = 0; i < residuals.size(); ++i) {
    if (left_out[i] == wanted) total += residuals[i];
  }
  return total;
}

void define_field_file(NetcdfOutput& output, const Tomography& setup, std::span<const Time> epochs) {
  const Volume& volume = setup.volume;

  NetcdfFile& file = output.file();
  output.define_times(epochs);
  output.define_heights(volume.heights());
  output.define_grid(volume.inner(), setup.bands);
  for (const auto& [name, product] : cubes) output.define_field(name, {"time", "height"});
  const bool has_terrain = std::ranges::any_of(setup.terrain_m, known);
  output.define_field(
      "pw_mm", {"time"},
      {{"comment", has_terrain ? "above the ground" : "above the lowest height, since no terrain was given"}});
  output.define_field("pw_sigma_mm", {"time"});
  file.set_attributes("vapor_density", {{"comment", "its temperature is that of the prior"}});
  file.set_attributes("",
                      {{"prior", setup.prior.description()},
                       {"top_height_m", volume.heights().back()},
                       {"length_km", setup.scales.length_km},
                       {"amplitude", setup.scales.amplitude},
                       {"window", format_duration(setup.plan.reach)},
                       {"approximations", setup.approximations.empty() ? "none" : join(setup.approximations, "\n")}});
  file.define(
      {"network_drift",
       NetcdfType::float64,
       {"time"},
       {{"long_name", "error of all zenith delays that was subtracted; 0 without soundings or fields of the time"},
        {"units", "mm"}}});
  file.define({"network_drift_sigma",
               NetcdfType::float64,
               {"time"},
               {{"long_name", "standard error of network_drift"}, {"units", "mm"}}});
  file.define({"observation_count",
               NetcdfType::int32,
               {"time"},
               {{"long_name",
                 "number of observations; with none, the field is the prior, or if causal that of the hours before"},
                {"units", "1"}}});
  file.define({"iterations",
               NetcdfType::int32,
               {"time"},
               {{"long_name", "iterations of the solve that this epoch was part of"}, {"units", "1"}}});
  if (!has_terrain) return;

  output.define_field("ground_height_m", {});
  output.define_variable({"below_ground",
                          NetcdfType::int8,
                          {"height"},
                          {{"long_name", "whether the node lies below the ground"},
                           {"flag_values", std::vector<signed char>{0, 1}},
                           {"flag_meanings", "above below"}}});
}

void put_terrain(NetcdfOutput& output, const Tomography& setup, const IndexRange& band) {
  const std::size_t row_length = setup.volume.inner().longitudes.size();
  const auto ground_m = std::span(setup.terrain_m).subspan(band.first * row_length, band.size() * row_length);
  output.put("ground_height", band, ground_m);
  std::vector<double> below;
  for (const double height_m : setup.volume.heights()) {
    for (const double ground : ground_m) below.push_back(height_m < ground ? 1 : 0);
  }
  output.put("below_ground", band, below);
}

void write_epochs(NetcdfFile& file, std::span<const EpochFacts> epochs) {
  const auto write = [&](const char* name, const auto& get) {
    std::vector<double> values(epochs.size());
    std::ranges::transform(epochs, values.begin(), get);
    file.write(name, values);
  };
  write("network_drift", [](const EpochFacts& epoch) { return epoch.drift.value_mm; });
  write("network_drift_sigma", [](const EpochFacts& epoch) { return epoch.drift.sigma_mm; });
  write("observation_count", &EpochFacts::observations);
  write("iterations", &EpochFacts::iterations);
}

Tally tally_of(const SolveSummary& summary) {
  Tally tally;
  for (const EpochFacts& epoch : summary.epochs) {
    tally.used["observations"] += epoch.observations;
    ++(epoch.observations > 0
           ? tally.used["epochs"]
           : tally.left_out["epochs without data, which give the prior or with --causal the hours before"]);
  }
  for (const auto& [station, residuals] : summary.residuals)
    tally.left_out["outlying delays"] += static_cast<std::int64_t>(residuals.rejected);
  return tally;
}

/// Their residuals, and their biases as known at the `last` epoch.
void write_stations(NetcdfOutput& output, const Tomography& setup, std::span<const StationResiduals> residuals,
                    Time last) {
  const std::vector<bool>& left_out = setup.stations.left_out();
  output.write_sites(setup.sites);
  for (const auto& [name, meaning, member] :
       {std::tuple("site_zenith_bias", "bias of its zenith delays that was subtracted", &StationBias::zenith),
        {"site_zenith_bias_sigma", "standard error of site_zenith_bias", &StationBias::zenith_sigma},
        {"site_north_gradient_bias", "bias of its northward gradients that was subtracted", &StationBias::north},
        {"site_east_gradient_bias", "bias of its eastward gradients that was subtracted", &StationBias::east}}) {
    std::vector<double> values(residuals.size());
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = setup.biases.of(i, last).*member;
    output.file().define_and_write(name, {"site"}, {{"long_name", meaning}, {"units", "mm"}}, values);
  }

  const auto write = [&](const char* name, const char* meaning, const char* units,
                         double (*get)(const StationResiduals&)) {
    std::vector<double> values(residuals.size());
    std::ranges::transform(residuals, values.begin(), get);
    output.file().define_and_write(name, {"site"}, {{"long_name", meaning}, {"units", units}}, values);
  };
  write("site_delays", "number of the station's delays", "1", [](const StationResiduals& r) { return r.count; });
  write("site_rejected", "number of its delays that were rejected as outliers", "1",
        [](const StationResiduals& r) { return r.rejected; });
  write("site_bias", "mean of its delays minus the field's, as at the zenith", "mm",
        [](const StationResiduals& r) { return r.sum / r.count; });
  write("site_rms", "RMS of its delays minus the field's, as at the zenith", "mm",
        [](const StationResiduals& r) { return std::sqrt(r.squares / r.count); });
  write("site_prior_rms", "RMS of its delays minus the prior's, as at the zenith", "mm",
        [](const StationResiduals& r) { return std::sqrt(r.prior_squares / r.count); });
  output.file().define_and_write("site_left_out", {"site"},
                                 {{"long_name", "1 if the station was left out of the solution"}, {"units", "1"}},
                                 std::vector<double>(left_out.begin(), left_out.end()));
}

std::string headline_of(std::span<const StationResiduals> residuals, const std::vector<bool>& left_out) {
  std::string text;
  for (const bool is_left_out : {false, true}) {
    const StationResiduals sums = total_of(residuals, left_out, is_left_out);
    if (sums.count == 0) continue;
    text += fmt::format(
        "  delays of the stations {} differ from the field by {:.2f} mm RMS, and from the prior by {:.2f}\n",
        is_left_out ? "left out" : "used", std::sqrt(sums.squares / sums.count),
        std::sqrt(sums.prior_squares / sums.count));
  }
  return text;
}

std::string format_residuals(const StationList& stations, std::span<const StationResiduals> residuals,
                             const std::vector<bool>& left_out) {
  constexpr std::size_t most_shown = 30;
  const auto line = [](std::string_view name, const StationResiduals& r) {
    if (r.count == 0) return std::string();
    return fmt::format("    {:<20}{:>9}{:>8.2f}{:>8.2f}{:>8.2f}\n", name, r.count, r.sum / r.count,
                       std::sqrt(r.squares / r.count), std::sqrt(r.prior_squares / r.count));
  };
  std::string text =
      fmt::format("  delays minus the field's, as at the zenith, in mm\n    {:<20}{:>9}{:>8}{:>8}{:>8}\n", "", "n",
                  "bias", "RMS", "prior");
  text += line("stations used", total_of(residuals, left_out, false)) +
          line("stations left out", total_of(residuals, left_out, true));
  std::size_t index = 0;
  std::size_t shown = 0;
  for (const auto& [name, position] : stations.all()) {
    if (left_out[index] && ++shown <= most_shown) text += line("  " + name, residuals[index]);
    ++index;
  }
  return text;
}

}  // namespace

void start_field_file(const Job& job, NetcdfOutput& output, const Tomography& setup, std::span<const Time> epochs) {
  job.ranks.on_root([&] { define_field_file(output, setup, epochs); });
  output.start_fields();
  if (std::ranges::any_of(setup.terrain_m, known))
    output.write_parts("writing the terrain", setup.bands.size(),
                       [&](std::size_t i) { put_terrain(output, setup, setup.bands[i]); });
}

void put_band(NetcdfOutput& output, const BandResult& band, std::size_t first_step, std::size_t levels) {
  std::vector variables(cubes.begin(), cubes.end());
  variables.insert(variables.end(), {{"pw", Product::pw}, {"pw_sigma", Product::pw_sigma}});
  for_each_on_threads(band.epochs.size() * variables.size(), [&](std::size_t item) {
    const std::size_t epoch = item / variables.size();
    const auto& [name, product] = variables[item % variables.size()];
    const std::span<const float> values = band.of(epoch, product, levels);
    output.put(name, band.rows, std::vector<double>(values.begin(), values.end()), first_step + epoch);
  });
}

void finish_field_file(Job& job, NetcdfOutput& output, const Tomography& setup, SolveSummary summary) {
  output.finish_fields();
  std::vector<StationResiduals> residuals(setup.stations.stations());
  job.ranks.on_root([&] {
    std::ranges::sort(summary.epochs, {}, &EpochFacts::time);
    for (const auto& [station, sums] : summary.residuals) residuals.at(station) = sums;
    job.ledger.add(tally_of(summary));
    write_epochs(output.file(), summary.epochs);
    write_stations(output, setup, residuals, summary.epochs.back().time);
  });
  output.commit("tomo", "Water vapour from GNSS tomography");
  if (!job.ranks.is_root()) return;
  const std::vector<bool>& left_out = setup.stations.left_out();
  job.say(job.options.verbose ? format_residuals(setup.sites, residuals, left_out) : headline_of(residuals, left_out));
}

}  // namespace tropogrid
