#pragma once

#include <mutex>
#include <string>
#include <vector>

#include "tropogrid/io/document.hpp"
#include "tropogrid/kernels/refractivity.hpp"
#include "tropogrid/runtime/checkpoints.hpp"
#include "tropogrid/runtime/ledger.hpp"
#include "tropogrid/runtime/options.hpp"

namespace tropogrid {

/// The options that every command has.
struct CommonOptions : ReadOptions {
  std::string output;
  Period period;
  kernels::Refractivity constants = kernels::bevis_1994;

  std::string scratch;

  bool quiet = false;
  bool verbose = false;
  bool timings = false;

  void declare(Options& options);
  /// Those of them that say how files are read.
  void declare_reading(Options& options);
};

/// How a stage of `run` carries on where an earlier job stopped. A command by itself has none of it.
struct Resumption {
  const Checkpoints* files = nullptr;     // what was read from each input file
  const Checkpoints* pieces = nullptr;    // the finished parts of the stage
  const Checkpoints* prepared = nullptr;  // what the tasks of a job array share
  std::string key;                        // all that the stage depends on
  int part = 0;                           // of a job array, if `parts` is not 0
  int parts = 0;
  bool only_prepare = false;                // for a job array
  std::vector<std::string> files_in_use{};  // the checkpoints in `files` that this rank has read or made
};

struct PhaseCost {
  double seconds, busy_seconds, messages, message_bytes, scratch_bytes, serial_seconds;
};

struct Phase {
  std::string what;  // empty for the whole command
  double amount;
  PhaseCost cost;
};

/// One command at work: where it runs, what it was told, and what it has read so far.
struct Job {
  Communicator ranks;
  std::string name;
  std::string command_line;
  CommonOptions options;
  std::vector<std::string> inputs{};   // every file that was found
  std::vector<std::string> outputs{};  // if they are not just `options.output`
  Ledger ledger{};
  std::vector<std::string> last_words{};  // warnings that end the summary; the root's count
  Resumption resumption{};
  bool is_stage = false;  // of `run`, which says less of each
  mutable std::vector<Phase> phases{};

  /// Prints to standard error, on the root.
  void say(std::string_view text) const;
  /// The same for what only --verbose shows.
  void detail(std::string_view text) const;
  /// That a list in the summary names.
  [[nodiscard]] std::size_t most_stations() const { return options.verbose ? SIZE_MAX : 3; }
  /// A path in the folder where scratch files go.
  [[nodiscard]] std::string scratch_path() const;
  /// Enters a tally that is the same on every rank, once.
  void count_once(const Tally& tally) {
    if (ranks.is_root()) ledger.add(tally);
  }
  /// Collective. Unless `found`, prints what was left out and fails with "no usable <what>".
  void require_usable(bool found, std::string_view what) const;
  /// Collective. Prints the summary.
  void finish() const;
  /// Collective.
  void print_timings() const;
};

/// Shows the progress of long work on the root: a bar on a terminal, otherwise a line now and then. Its life is a
/// phase for --timings.
class Progress {
 public:
  Progress(const Job& job, std::string what, double total);
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  void advance(double amount = 1);

 private:
  const Job& job_;
  std::string what_;
  double total_;
  bool shown_;
  bool on_terminal_;
  PhaseCost start_;
  std::mutex mutex_;
  double done_ = 0;
  double next_report_s_;
  bool bar_drawn_ = false;
};

}  // namespace tropogrid
