#include <nanobind/stl/set.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "module.hpp"
#include "tropogrid/climatology/evaluation.hpp"
#include "tropogrid/commands/inputs/tm_models.hpp"
#include "tropogrid/io/tables/quantities.hpp"

namespace tropogrid::python {
namespace {

class Model {
 public:
  Model(const std::vector<std::string>& name_or_paths, std::string_view constants) {
    Job job{Communicator(), "Model", "", {}};
    job.options.output = std::string("-");
    job.options.strict = job.options.quiet = true;
    job.options.constants = constants_ = constants_called(constants);
    model_ = open_tm_model(job, name_or_paths);
  }

  [[nodiscard]] bool needs_mean_temperature() const { return model_->needs_mean_temperature(); }

  /// From the columns below and the time in seconds since 1970, to Tm, its sigma, Π and the bits of the flag. Returns
  /// remarks on values that were not used.
  [[nodiscard]] std::set<std::string> evaluate(const std::vector<Given>& given,
                                               const std::vector<Result>& results) const {
    const std::size_t length = given.at(0).size();
    require_arrays(given, columns.size() + 1, length);
    require_arrays(results, 4, length);
    std::optional<nanobind::gil_scoped_release> others_may_run;
    if (model_->fields() == nullptr) others_may_run.emplace();  // fields are read by a library that Python may share
    for (std::size_t k = 0; k < columns.size(); ++k) check(columns[k], {given[k].data(), length});

    std::set<std::string> remarks;
    WeatherScreen screen;
    TmEvaluator estimate(*model_);
    TmQuery query;
    for (std::size_t i = 0; i < length; ++i) {
      const auto value = [&](std::size_t column) { return given[column].data()[i]; };
      query.position = checked_position(value(0), value(1), value(2));
      query.weather.air = {value(3), value(4), value(5)};
      query.weather.zwd_mm = value(6);
      query.weather.mean_ts_k = value(7);
      query.weather.time = known(value(8)) ? std::llround(value(8)) : no_time;
      query.flags = {};
      for (const std::string_view remark : screen.drop_impossible(query)) remarks.emplace(remark);
      const TmEstimate found = estimate(query);
      results[0].data()[i] = found.tm_k;
      results[1].data()[i] = found.sigma_k;
      results[2].data()[i] = constants_.pi(found.tm_k);
      results[3].data()[i] = found.flags.bits();
    }
    return remarks;
  }

 private:
  static constexpr std::array columns{"latitude", "longitude", "height_m", "ps_hpa",
                                      "ts_k",     "es_hpa",    "zwd_mm",   "ts_mean_k"};

  static void check(std::string_view name, std::span<const double> values) {
    const Quantity& expected = quantity(name);
    double largest = 0;
    for (const double value : values) {
      if (value < expected.lowest || value > expected.highest) {
        throw BadRecord("{} is {:g}, outside {:g} to {:g}: give it in {}, and NaN where it is missing", name, value,
                        expected.lowest, expected.highest, expected.units);
      }
      largest = value > largest ? value : largest;
    }
    if (name == "zwd_mm" && largest > 0 && largest < expected.smallest.value)
      throw BadRecord("zwd_mm is {:g} at most: is it in metres?", largest);
  }

  std::unique_ptr<TmModel> model_;
  kernels::Refractivity constants_{};
};

}  // namespace

void add_model(nanobind::module_& module) {
  nanobind::class_<Model>(module, "Model")
      .def(nanobind::init<const std::vector<std::string>&, std::string_view>())
      .def("needs_mean_temperature", &Model::needs_mean_temperature)
      .def("evaluate", &Model::evaluate);
}

}  // namespace tropogrid::python
