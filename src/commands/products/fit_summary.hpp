#pragma once

#include "tropogrid/climatology/fit/fit.hpp"

namespace tropogrid {

/// The scores and the regional formulas, as tables for the terminal.
std::string summary_of(const Fit& fit);
/// The errors of a few models in words, beside those of the published ones.
std::string headline_of(const Fit& fit);

}  // namespace tropogrid
