#pragma once

#include "tropogrid/pipeline/configuration.hpp"

namespace tropogrid {

/// `run`: the stages of a configuration file in order, carrying on where an earlier job stopped.
class RunInvocation : public Invocation {
 public:
  explicit RunInvocation(std::span<const Command> commands);

 private:
  void run_stage(Job& job) const override;
  void run_all(const Job& job, Configuration configuration, const Checkpoints& checkpoints) const;
  void run_one(const Job& job, const Stage& stage, const Checkpoints& checkpoints) const;
  void describe(const Job& job, const Configuration& configuration, const Checkpoints& checkpoints) const;
  [[nodiscard]] bool is_chosen(const Stage& stage) const;

  std::span<const Command> commands_;
  std::string path_;
  Overrides overrides_;
  std::vector<std::string> only_;
  int part_ = 0;
  int parts_ = 0;
  bool prepare_ = false;
  bool dry_run_ = false;
  bool force_ = false;
};

}  // namespace tropogrid
