#pragma once

#include "tropogrid/assimilation/roster.hpp"
#include "tropogrid/io/scratch/spool.hpp"
#include "tropogrid/io/writers/export_batch.hpp"
#include "tropogrid/runtime/job.hpp"

namespace tropogrid {

/// Which records go into which file. Zero leaves a step out.
struct ExportCutting {
  Duration cycle = 0;
  Duration window = 0;
  Duration thin_time = 0;
  double thin_km = 0;
};

/// The records of an export, kept on disk by the file that they go to.
class ExportStore {
 public:
  /// Collective.
  ExportStore(Job& job, const ExportCutting& cutting, const ExportFormat& format);

  /// From any thread.
  void add(const Origin& origin, const ExportRecord& record, Tally& tally);
  /// Chooses the stations. Collective.
  void seal(const std::vector<SourceRange>& discarded);

  [[nodiscard]] std::size_t file_count() const;
  /// `no_time` without cycles.
  [[nodiscard]] Time cycle(std::size_t file) const;
  /// A file's records, sorted and thinned, in parts that fit the memory. Its first use counts what was thinned out.
  [[nodiscard]] ExportParts parts(std::size_t file, Tally& tally) const;
  [[nodiscard]] const Roster& roster() const { return roster_; }
  /// The stations that have no code of four characters to themselves.
  [[nodiscard]] const std::vector<std::string>& without_site() const { return without_site_; }

 private:
  /// As its file will have it.
  [[nodiscard]] Time stated_time(const ExportRecord& record) const;
  [[nodiscard]] std::vector<ExportRecord> load(std::span<const SeriesKey> keys, Tally& tally) const;

  Communicator ranks_;
  ExportCutting cutting_;
  const ExportFormat& format_;
  Spool<ExportRecord> spool_;
  std::vector<Roster> by_thread_;
  Roster roster_;
  std::vector<std::string> without_site_;
};

}  // namespace tropogrid
