#pragma once

#include "tropogrid/runtime/command.hpp"

#include <set>

namespace tropogrid {

/// One section of a configuration file, with its options set.
struct Stage {
  std::string name;
  std::unique_ptr<Invocation> invocation;
  std::vector<std::string> arguments;     // the same settings as on a command line
  std::vector<std::string> inputs;        // the paths that it reads
  std::vector<std::string> more_outputs;  // beside `invocation->common.output`
};

struct Configuration {
  std::string output_folder;
  bool keeps_going = false;
  std::vector<Stage> stages;  // in the order in which they run
};

/// What the command line may change in a configuration.
struct Overrides {
  std::string data;
  std::string output;
  std::set<std::string> failed{};  // the outputs of stages that failed, which the report does without
};

/// Checks the whole file, and that its inputs exist. Throws UsageError with every fault, each with its line.
Configuration read_configuration(const std::string& path, const Overrides& overrides,
                                 std::span<const Command> commands);

}  // namespace tropogrid
