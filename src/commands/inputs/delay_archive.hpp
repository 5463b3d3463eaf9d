#pragma once

#include <atomic>

#include "tropogrid/commands/inputs/model_sample_store.hpp"
#include "tropogrid/retrieval/splitting.hpp"
#include "tropogrid/retrieval/weather_network.hpp"
#include "tropogrid/runtime/field_archive.hpp"

namespace tropogrid {

/// The options of every command that splits zenith delays.
struct ConversionOptions {
  std::vector<std::string> inputs;
  std::vector<std::string> stations{};
  std::vector<std::string> met{};
  std::string gpt3{};
  SplitRules rules{};

  void declare(Options& options);
  void check() const;
};

/// What a command wants of a DelayArchive beyond the delays.
struct DelayExtras {
  Receiver others{};                    // for whatever else the inputs hold
  Repeatable repeatable{};              // the spools that `others` adds to
  const StationList* listed = nullptr;  // if the command has read the station lists itself
  Duration margin = 0;                  // how much to keep from before --from, beyond the usual
  bool with_gradients = false;          // the hydrostatic ones of fields
};

/// Zenith delays and the weather that goes with them, kept on disk, and split block by block.
class DelayArchive {
 public:
  /// Collective.
  DelayArchive(Job& job, const ConversionOptions& options, DelayExtras extras = {});

  [[nodiscard]] const Reading& reading() const { return reading_; }
  [[nodiscard]] const StationList& listed() const { return listed_; }
  [[nodiscard]] const std::vector<StationGroup>& stations() const { return stations_; }
  [[nodiscard]] const std::vector<Block>& blocks() const { return blocks_; }
  [[nodiscard]] const SplitRules& rules() const { return rules_; }
  /// Those of --met.
  [[nodiscard]] const FieldSeries& fields() const { return fields_; }

  /// With the margins of the block.
  [[nodiscard]] SplitSeries split(const Block& block) const;
  /// Once all blocks are split: if --met was given and served no delay, has the summary end with why. Collective.
  void explain_idle_weather(Job& job) const;

 private:
  void listen_for_weather(Receiver& receiver, Spool<Met>& spool) const;
  void read_met(Job& job, const std::vector<std::string>& paths, bool with_gradients);
  void find_sensors(Job& job);

  Ledger& ledger_;
  std::unique_ptr<Gpt3> gpt3_;
  SplitRules rules_;
  StationList listed_;
  Period period_;
  Spool<Delay> delays_;
  Spool<Met> given_weather_;  // from --met
  Spool<Met> own_weather_;    // from the files of the delays
  Reading reading_;
  std::vector<StationGroup> stations_;
  std::vector<Block> blocks_;
  FieldArchive fields_{FieldArchive::Use::levels_or_surface};
  std::optional<ModelSampleStore> models_;
  std::optional<WeatherNetwork> weather_;
  bool has_met_ = false;
  std::string met_fault_;                         // the first, of the files of --met
  bool met_has_files_ = false;                    // that were read
  mutable std::atomic<bool> met_serves_ = false;  // on this rank
};

}  // namespace tropogrid
