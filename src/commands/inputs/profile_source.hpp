#pragma once

#include "tropogrid/assimilation/profiles.hpp"
#include "tropogrid/commands/inputs/delay_archive.hpp"
#include "tropogrid/commands/inputs/export_records.hpp"

namespace tropogrid {

/// Turns the files of `tomo` into profiles.
class ProfileSource {
 public:
  /// The pressures of `delays` serve where the request names no field. Collective.
  ProfileSource(Job& job, const ExportRequest& request, ExportVariable variable, const DelayArchive& delays);

  using Take = std::function<void(const Origin&, const ExportRecord&, Tally&)>;
  /// Collective.
  void read(const std::string& path, const Take& take) const;

 private:
  [[nodiscard]] std::vector<Barometer> barometers_near(Time time) const;

  Job& job_;
  const ExportRequest& request_;
  ExportVariable variable_;
  FieldArchive fields_;
  Spool<Barometer> barometers_;  // one for each station and hour
};

}  // namespace tropogrid
