#include "module.hpp"

#include <nanobind/stl/string.h>

#include "tropogrid/core/errors.hpp"
#include "tropogrid/core/flags.hpp"
#include "tropogrid/core/text.hpp"

namespace tropogrid::python {

const kernels::Refractivity& constants_called(std::string_view name) {
  std::vector<std::string> names;
  for (const kernels::Refractivity& set : kernels::refractivity_sets()) {
    if (set.name == name) return set;
    names.emplace_back(set.name);
  }
  throw std::invalid_argument(fmt::format("constants: {} is not one of {}", quoted(name), join(names, ", ")));
}

namespace {

void translate(const std::exception_ptr& thrown, void* /*payload*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const Error& error) {
    const nanobind::object type = nanobind::module_::import_("tropogrid.errors").attr("Error");
    PyErr_SetString(type.ptr(), as_utf8(error.what()).c_str());
  }
}

}  // namespace
}  // namespace tropogrid::python

NB_MODULE(_native, module) {  // NOLINT(performance-unnecessary-value-param): nanobind's signature
  nanobind::register_exception_translator(tropogrid::python::translate);
  module.def("flag_text", [](std::uint32_t bits) { return tropogrid::Flags(bits).text(); });
  tropogrid::python::add_kernels(module);
  tropogrid::python::add_model(module);
}
