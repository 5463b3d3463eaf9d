#pragma once

#include "tropogrid/network/network_days.hpp"
#include "tropogrid/runtime/job.hpp"

namespace tropogrid {

/// Adds to the days of a causal adjustment those that earlier cycles left in a folder, and leaves the complete ones
/// there in turn. Nothing from the input's last day or later is recalled. Collective.
void exchange_days(Job& job, const std::string& folder, NetworkDays& days);

}  // namespace tropogrid
