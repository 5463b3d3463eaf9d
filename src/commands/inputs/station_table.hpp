#pragma once

#include "tropogrid/assimilation/white_list.hpp"
#include "tropogrid/runtime/job.hpp"

namespace tropogrid {

/// The table that `adjust` writes, or one like it. Any fault in it is fatal, since a row that is skipped would change
/// the choice of stations. Collective.
std::vector<ListedStation> read_station_table(Job& job, const std::string& path);

}  // namespace tropogrid
