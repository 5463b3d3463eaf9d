#pragma once

#include <span>
#include <vector>

#include "tropogrid/core/flags.hpp"
#include "tropogrid/core/gnss.hpp"

/// Quality control of series in order of time. docs/methods.md gives the rules.
namespace tropogrid {

/// Flags zeros and impossible values, large formal errors, and from the delay `first` on, spikes.
std::vector<Flags> screen_delays(std::span<const Delay> delays, double largest_sigma_mm, std::size_t first = 0);

/// Flags a barometer that is stuck, jumps, or reads what its height does not allow. The height may be missing.
std::vector<Flags> screen_barometer(std::span<const Met> records, double height_m, double latitude = missing);

}  // namespace tropogrid
