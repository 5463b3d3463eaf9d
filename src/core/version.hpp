#pragma once

#include <string>
#include <string_view>

namespace tropogrid {

std::string_view version();

/// Raise this when a command's result is corrected, so that `run` does its stages again.
inline constexpr int result_revision = 7;

/// Checkpoints hold records as they lie in memory, and serve only the release that made them. Raise this when a record
/// changes or a reader is corrected between releases.
inline constexpr int checkpoint_version = 3;

/// The layout of the NetCDF files that this release writes. It reads this one and all earlier ones.
inline constexpr int format_version = 1;

}  // namespace tropogrid
