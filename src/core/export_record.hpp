#pragma once

#include "tropogrid/core/gnss.hpp"
#include "tropogrid/core/names.hpp"
#include "tropogrid/core/runs.hpp"

namespace tropogrid {

/// What an export says of one station at one time: a zenith delay, a slant, or one level of a profile.
struct ExportRecord {
  StationName station{};
  std::array<char, 16> centre{};
  std::array<char, 8> site{};  // up to four characters, or none if the station has no such code to itself
  Duration interval = 0;       // of its series; 0 if that is not known
  Time time = no_time;
  Position position;
  double value = missing;  // of the variable that is exported, in tropogrid's unit
  double error = missing;
  double ztd_mm = missing;
  double ztd_error_mm = missing;
  double formal_error_mm = missing;  // of ZTD, whatever error is stated
  double kept_bias_mm = 0;           // which a station table gives, and which was not subtracted
  double scatter_mm = missing;       // from that table
  double zwd_mm = missing;
  double pw_mm = missing;
  double pw_error_mm = missing;
  double tm_k = missing;
  double gn_mm = missing;
  double ge_mm = missing;
  double gn_error_mm = missing;
  double ge_error_mm = missing;
  kernels::Air air;                 // measured at the station, or that of a profile's level
  bool has_blind_pressure = false;  // of a level
  bool is_mapped = false;           // of a slant
  Satellite satellite{};
  double azimuth_deg = missing;
  double elevation_deg = missing;
  double std_mm = missing;
  double std_error_mm = missing;

  [[nodiscard]] std::string_view name() const { return station.view(); }
};

/// `humidity` is specific humidity in kg kg-1, and `refractivity` the total one in ppm.
enum class ExportVariable { ztd, pw, swd, humidity, refractivity };

/// Calls `work` with each run of records of one station and centre, or, if `by_time`, of one time there too.
template <class Work>
void for_each_run(std::span<const ExportRecord> records, bool by_time, const Work& work) {
  const auto together = [&](const ExportRecord& a, const ExportRecord& b) {
    return a.station == b.station && a.centre == b.centre && (!by_time || a.time == b.time);
  };
  for_each_run_of(records, together, work);
}

}  // namespace tropogrid
