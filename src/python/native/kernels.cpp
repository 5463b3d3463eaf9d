#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "module.hpp"
#include "tropogrid/core/geodesy.hpp"
#include "tropogrid/kernels/absorption.hpp"
#include "tropogrid/kernels/column.hpp"
#include "tropogrid/kernels/humidity.hpp"
#include "tropogrid/kernels/mapping.hpp"
#include "tropogrid/kernels/unb3m.hpp"
#include "tropogrid/kernels/zenith_delay.hpp"

namespace tropogrid::python {
namespace {

using namespace kernels;
using Constants = const Refractivity&;

/// Adds a function of flat arrays and the name of the constants, which fills other arrays. `kernel` takes the constants
/// and `Arguments` numbers, and gives a number or an array of them.
template <std::size_t Arguments, class Kernel>
void add(nanobind::module_& module, const char* name, Kernel kernel) {
  const auto apply = [kernel](const std::vector<Given>& given, const std::vector<Result>& results,
                              std::string_view constants_name) {
    Constants constants = constants_called(constants_name);
    const auto at = [&]<std::size_t... Place>(std::size_t i, std::index_sequence<Place...>) {
      const auto value = kernel(constants, given[Place].data()[i]...);
      if constexpr (std::is_floating_point_v<decltype(value)>) {
        return std::array{value};
      } else {
        return value;
      }
    };
    constexpr std::make_index_sequence<Arguments> places;
    const std::size_t length = given.at(0).size();
    require_arrays(given, Arguments, length);
    require_arrays(results, std::tuple_size_v<decltype(at(0, places))>, length);
    const nanobind::gil_scoped_release others_may_run;
    for (std::size_t i = 0; i < length; ++i) {
      const auto values = at(i, places);
      for (std::size_t k = 0; k < values.size(); ++k) results[k].data()[i] = values[k];
    }
  };
  module.def(name, apply);
}

/// Tables are not looked up with a missing value.
template <class Make>
std::array<double, 2> mapped(double elevation_deg, double others, const Make& make) {
  if (!std::isfinite(others)) return {missing, missing};
  const MappingFunction function = make();
  return {function.hydrostatic(elevation_deg), function.wet(elevation_deg)};
}

void add_humidity(nanobind::module_& module) {
  module.def("saturation_pressure",
             [](const std::vector<Given>& given, const std::vector<Result>& results, std::string_view /*constants*/) {
               const std::size_t length = given.at(0).size();
               require_arrays(results, 1, length);
               saturation_pressures({given[0].data(), length}, {results[0].data(), length});
             });
  add<1>(module, "dewpoint", [](Constants, double e) { return dewpoint(e); });
  add<2>(module, "specific_humidity", [](Constants, auto... x) { return specific_humidity(x...); });
  add<2>(module, "vapour_pressure", [](Constants, auto... x) { return vapour_pressure(x...); });
  add<3>(module, "virtual_temperature", [](Constants, auto... x) { return virtual_temperature(x...); });
  add<2>(module, "vapour_density", [](Constants, auto... x) { return vapour_density(x...); });
}

void add_heights(nanobind::module_& module) {
  add<2>(module, "geometric_height", [](Constants, double z, double at) { return LocalGravity(at).geometric(z); });
  add<2>(module, "geopotential_height",
         [](Constants, double z, double at) { return LocalGravity(at).geopotential(z); });
  add<1>(module, "standard_pressure", [](Constants, double z) { return standard_pressure(z); });
  add<2>(module, "geoid_undulation", [](Constants, double latitude, double longitude) {
    return std::isfinite(longitude) && std::abs(latitude) <= 90 ? geoid_undulation(latitude, longitude) : missing;
  });
  add<4>(module, "lifted", [](Constants, double p, double t, double e, double rise_m) {
    const Air air = lifted({p, t, e}, rise_m);
    return std::array{air.pressure_hpa, air.temperature_k, air.vapour_hpa};
  });
}

void add_delays(nanobind::module_& module) {
  add<2>(module, "wet_refractivity", [](Constants k, auto... x) { return k.wet(x...); });
  add<1>(module, "pi", [](Constants k, double tm_k) { return k.pi(tm_k); });
  add<2>(module, "pi_relative_error", [](Constants k, auto... x) { return k.pi_relative_error(x...); });
  add<3>(module, "saastamoinen_hydrostatic", [](Constants k, auto... x) { return saastamoinen_hydrostatic(x..., k); });
  add<2>(module, "saastamoinen_wet", [](Constants, auto... x) { return saastamoinen_wet(x...); });
  add<2>(module, "hopfield_hydrostatic", [](Constants k, auto... x) { return hopfield_hydrostatic(x..., k); });
  add<2>(module, "hopfield_wet", [](Constants k, auto... x) { return hopfield_wet(x..., k); });
  add<3>(module, "askne_nordius_wet", [](Constants k, auto... x) { return askne_nordius_wet(x..., k); });
  add<3>(module, "unb3m", [](Constants, double latitude, double height_m, double day_of_year) {
    const bool is_valid = std::isfinite(latitude) && !std::isinf(day_of_year);
    const BlindAtmosphere blind = is_valid ? unb3m(latitude, height_m, day_of_year) : BlindAtmosphere();
    return std::array{
        blind.air.pressure_hpa, blind.air.temperature_k, blind.air.vapour_hpa, blind.tm_k, blind.zhd_mm, blind.zwd_mm};
  });
}

void add_slants(nanobind::module_& module) {
  add<4>(module, "niell",
         [](Constants, double e, auto... x) { return mapped(e, (x + ...), [&] { return niell(x...); }); });
  add<4>(module, "herring",
         [](Constants, double e, auto... x) { return mapped(e, (x + ...), [&] { return herring(x...); }); });
  add<6>(module, "vmf1",
         [](Constants, double e, auto... x) { return mapped(e, (x + ...), [&] { return vmf1(x...); }); });
  add<1>(module, "chen_herring", [](Constants, double e) { return chen_herring(e); });
  add<4>(module, "gas_absorption", [](Constants, double frequency_ghz, double p, double t, double e) {
    Absorption found;
    gas_absorption(AbsorptionModel::p676, {p, t, e}, {&frequency_ghz, 1}, {&found, 1});
    return std::array{found.dry, found.vapour};
  });
  add<2>(module, "liquid_absorption", [](Constants, auto... x) { return liquid_absorption(x...); });
}

/// Height, pressure, temperature and vapour pressure, with the levels of one column after another.
void integrate_columns(const std::vector<Given>& given, const std::vector<Result>& results, std::string_view name) {
  Constants constants = constants_called(name);
  const std::size_t columns = results.at(0).size(), levels = columns > 0 ? given.at(0).size() / columns : 0;
  require_arrays(given, 4, columns * levels);
  require_arrays(results, 3, columns);
  const nanobind::gil_scoped_release others_may_run;
  Column column;
  std::vector<std::pair<double, Air>> rising;
  for (std::size_t i = 0; i < columns; ++i) {
    rising.clear();
    for (std::size_t at = i * levels; at < (i + 1) * levels; ++at) {
      const Air air{given[1].data()[at], given[2].data()[at], given[3].data()[at]};
      const double height_m = given[0].data()[at];
      if (known(height_m + air.pressure_hpa + air.temperature_k + air.vapour_hpa)) rising.emplace_back(height_m, air);
    }
    std::ranges::sort(rising, {}, &std::pair<double, Air>::first);
    column.clear();
    for (const auto& [height_m, air] : rising) column.add(height_m, air);
    if (column.size() > 1) column.integrate(constants);
    const VapourIntegrals whole = column.size() > 1 ? column.above(0) : VapourIntegrals();
    results[0].data()[i] = whole.pw_mm();
    results[1].data()[i] = whole.zwd_mm(constants);
    results[2].data()[i] = whole.tm_k();
  }
}

}  // namespace

void add_kernels(nanobind::module_& module) {
  add_humidity(module);
  add_heights(module);
  add_delays(module);
  add_slants(module);
  module.def("integrate_columns", integrate_columns);
}

}  // namespace tropogrid::python
