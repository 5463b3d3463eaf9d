#pragma once

#include <ctime>
#include <functional>
#include <span>
#include <string>

#include "tropogrid/core/export_record.hpp"
#include "tropogrid/core/gnss.hpp"
#include "tropogrid/core/runs.hpp"
#include "tropogrid/core/tally.hpp"
#include "tropogrid/io/codecs/netcdf.hpp"
#include "tropogrid/kernels/refractivity.hpp"

namespace tropogrid {

/// Checks values against what a format can hold, and reports those that it cannot.
class Capacity {
 public:
  Capacity(std::string_view format, Tally& tally, bool strict) : format_(format), tally_(tally), strict_(strict) {}

  /// The value if it lies within the limits; otherwise it is reported, and missing.
  double fit(const ExportRecord& record, std::string_view what, double value, double lowest, double highest);
  /// The same for text, which must be printable ASCII.
  bool fits(const ExportRecord& record, std::string_view text, std::size_t longest);

  /// Likewise, whether the station has a code of four characters.
  bool has_site(const ExportRecord& record);
  void report(const ExportRecord& record, const std::string& what);

 private:
  std::string_view format_;
  Tally& tally_;
  bool strict_;
};

using ExportPartWork = std::function<void(std::span<const ExportRecord>)>;
/// Calls the work with each part of a file's records, as often as it is asked. A part is sorted by station, then time,
/// then height. The parts follow each other by station, or by time if the format is `by_time`.
using ExportParts = std::function<void(const ExportPartWork&)>;

/// The content of one file.
struct ExportBatch {
  ExportParts parts;
  std::function<void(std::string_view)> write;
  ExportVariable variable;
  Capacity& capacity;
  kernels::Refractivity constants = kernels::bevis_1994;
  std::string centre = "TROP";     // for records that name none
  int originating_centre = 65535;  // WMO's number, for BUFR
  std::string status = "TEST";     // for COST-716
  Time cycle = no_time;
  Duration thinned_to = 0;
  std::string description = "Exported by tropogrid";
  Time created = std::time(nullptr);
  Attributes provenance{};  // for IODA
  std::size_t written = 0;  // the number of records that the format could hold

  /// Over all parts.
  void for_each_run(bool by_time, const ExportPartWork& work) const;
  struct Survey {
    std::size_t count = 0;
    Time first = no_time, last = no_time;

    [[nodiscard]] Time middle() const { return first + (last - first) / 2; }
  };
  [[nodiscard]] Survey survey() const;
  /// The centre as E-GVAP spells it, such as COE_.
  [[nodiscard]] std::string product_of(const ExportRecord& record) const;
  /// As in WTZR-COE_. A station without a code of four characters keeps its name.
  [[nodiscard]] std::string site_and_product(const ExportRecord& record) const;
};

struct ExportFormat {
  std::string_view option;  // as --format has it
  std::string_view name;
  void (*write)(ExportBatch&);
  std::vector<ExportVariable> variables;
  bool by_time = false;
  bool has_seconds = true;           // for zenith delays
  bool is_archive = false;           // whose epochs stay as they are, unless it is cut into cycles
  bool window_includes_end = false;  // and then not its start
};
std::span<const ExportFormat> export_formats();

void write_bufr(ExportBatch& batch);
void write_little_r(ExportBatch& batch);
void write_ioda(ExportBatch& batch);
void write_cost716(ExportBatch& batch);
void write_sinex_tro(ExportBatch& batch);
void write_obsoul(ExportBatch& batch);
void write_dart(ExportBatch& batch);
/// HARMONIE's, from the last record of each station.
void write_white_list(ExportBatch& batch);

/// In per cent over water. Missing without a temperature.
double relative_humidity(const kernels::Air& air);

}  // namespace tropogrid
