#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <algorithm>
#include <stdexcept>
#include <vector>

#include "tropogrid/kernels/refractivity.hpp"

/// The compiled part of the Python package. It works on flat arrays; the package broadcasts, and names the arguments.
namespace tropogrid::python {

template <class Value>
using Flat = nanobind::ndarray<Value, nanobind::ndim<1>, nanobind::c_contig, nanobind::device::cpu>;
using Given = Flat<const double>;
using Result = Flat<double>;

/// These throw std::invalid_argument, which is Python's ValueError.
const kernels::Refractivity& constants_called(std::string_view name);
template <class Array>
void require_arrays(const std::vector<Array>& arrays, std::size_t count, std::size_t length) {
  if (arrays.size() != count || std::ranges::any_of(arrays, [&](const Array& one) { return one.size() != length; }))
    throw std::invalid_argument("the arrays differ in number or length from those expected");
}

void add_kernels(nanobind::module_& module);
void add_model(nanobind::module_& module);

}  // namespace tropogrid::python
