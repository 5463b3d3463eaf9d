#include "tropogrid/pipeline/run.hpp"

#include <fmt/format.h>

#include <ranges>

#include "tropogrid/core/errors.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/core/version.hpp"
#include "tropogrid/io/bytes/input_files.hpp"

#include "tropogrid/pipeline/output_lock.hpp"
#include "tropogrid/pipeline/pruning.hpp"
#include "tropogrid/runtime/python.hpp"

namespace tropogrid {
namespace {

/// Changes whenever one of the files does, or one is added. Empty if a path is missing.
std::string fingerprint(const std::vector<std::string>& paths) {
  try {
    return digest(pack(find_input_files(paths)));
  } catch (const Error&) {
    return "";
  }
}

/// All that a stage's result depends on.
std::string key_of(const Stage& stage) {
  std::vector<std::string> arguments = stage.arguments;
  std::erase_if(arguments, [](const std::string& argument) {
    return argument == "--quiet" || argument == "--verbose" || argument == "--timings" ||
           argument.starts_with("--scratch=");
  });
  return fmt::format("{} {} {} {}", result_revision, stage.name, join(arguments, " "), fingerprint(stage.inputs));
}

using Finished = std::pair<std::vector<std::string>, std::string>;  // the outputs, and their fingerprint

bool is_finished(const Checkpoints& checkpoints, const std::string& key) {
  const auto stored = checkpoints.get_as<Finished>(key);
  return stored && fingerprint(stored->first) == stored->second;
}

}  // namespace

RunInvocation::RunInvocation(std::span<const Command> commands) : commands_(commands) {
  options.path("config", path_, "a TOML file; config/ has examples").as_positional();
  options.text("data", overrides_.data, "DIR", "the folder of the inputs, in place of the file's data");
  options.text("output", overrides_.output, "DIR", "the folder of the results, in place of the file's output");
  options.texts("only", only_, "STAGE", "run only these stages");
  options.integer("part", part_, 0, 1000000,
                  "with --parts: this task of a job array, from 0, which solves its share of tomo's windows");
  options.integer("parts", parts_, 0, 1000000,
                  "the number of tasks in the job array; a later run merges their windows into the field");
  options.flag(
      "prepare", prepare_,
      "stop tomo once it has read and sorted its inputs, so that each task of a job array reads only its period");
  options.flag("dry-run", dry_run_, "check the file, and show the stages, their inputs and their memory");
  options.flag("force", force_, "do all work again");
  options.flag("strict", common.strict, "fail on a damaged record or an unreadable file");
  options.flag("quiet", common.quiet, "print only warnings and errors");
  options.flag("verbose", common.verbose, "also print what each stage read and used, and its tables");
  options.flag("timings", common.timings, "print the time, throughput and imbalance of each stage");
}

bool RunInvocation::is_chosen(const Stage& stage) const {
  return parts_ > 0 ? stage.name == "tomo" : only_.empty() || std::ranges::count(only_, stage.name) > 0;
}

void RunInvocation::describe(const Job& job, const Configuration& configuration, const Checkpoints& checkpoints) const {
  bool after_unfinished = force_;
  for (const Stage& stage : configuration.stages) {
    if (!is_chosen(stage)) continue;
    const bool finished = !after_unfinished && is_finished(checkpoints, key_of(stage));
    after_unfinished = !finished;
    fmt::print("{:<9}{:<9} -> {}   (about {:.1f} GB of memory for each of {} ranks)\n", stage.name,
               finished ? "done" : "to run", stage.invocation->common.output,
               stage.invocation->memory_estimate(job.ranks.size()) / 1e9, job.ranks.size());
    for (const std::string& input : stage.inputs) {
      double bytes = 0;
      const std::vector<InputFile> files =
          fingerprint({input}).empty() ? std::vector<InputFile>() : find_input_files({input});
      for (const InputFile& file : files) bytes += static_cast<double>(file.size);
      fmt::print(
          "    {}: {}\n", input,
          files.empty() ? "made by an earlier stage" : fmt::format("{} files, {:.1f} MB", files.size(), bytes / 1e6));
    }
  }
}

void RunInvocation::run_one(const Job& job, const Stage& stage, const Checkpoints& checkpoints) const {
  Job work{job.ranks, stage.name, "tropogrid " + stage.name + " " + join(stage.arguments, " "),
           stage.invocation->common};
  work.options.strict = work.options.strict || common.strict;
  work.options.quiet = work.options.quiet || common.quiet;
  work.options.verbose = work.options.verbose || common.verbose;
  work.is_stage = true;
  work.options.timings = work.options.timings || common.timings;
  std::string skip;
  job.ranks.on_root([&] {
    work.resumption.key = key_of(stage) + (work.options.strict ? " strict" : "");
    if (is_finished(checkpoints, work.resumption.key)) skip = "already done";
    if (stage.name == "report" && find_python().empty())
      skip = "skipped, for want of python3-matplotlib, python3-cartopy, python3-netcdf4 and python3-pandas";
  });
  job.ranks.broadcast(skip);
  job.ranks.broadcast(work.resumption.key);
  if (!skip.empty()) return job.say(fmt::format("{}: {}\n", stage.name, skip));

  const Checkpoints files = checkpoints.within("files");
  const std::string of_output = digest(work.options.output);
  const std::string of_settings = of_output + "-" + digest(work.resumption.key);
  const Checkpoints pieces = checkpoints.within("unfinished-" + of_settings);
  const Checkpoints prepared = checkpoints.within("prepared-" + of_settings);
  const Pruning pruning(checkpoints);
  job.ranks.on_root([&] {
    for (const char* kind : {"unfinished-", "prepared-"}) {
      if (parts_ == 0) pruning.remove_folders(kind + of_output, kind + of_settings);
    }
  });
  work.resumption = {&files, &pieces, &prepared, work.resumption.key, part_, parts_, prepare_ && stage.name == "tomo"};
  stage.invocation->execute(work);
  if (parts_ > 0 || work.resumption.only_prepare) return;

  const auto in_use = job.ranks.gather(std::move(work.resumption.files_in_use));
  job.ranks.on_root([&] {
    std::vector<std::string> outputs = work.outputs;
    outputs.insert(outputs.end(), stage.more_outputs.begin(), stage.more_outputs.end());
    checkpoints.put(work.resumption.key, pack(Finished{outputs, fingerprint(outputs)}));
    pieces.remove_all();
    prepared.remove_all();
    std::set<std::string> used{Checkpoints::name_of(work.resumption.key)};
    for (const std::string& name : std::views::join(in_use)) used.insert("files/" + name);
    pruning.record(std::filesystem::path(path_).stem().string() + "." + tropogrid::key_of(stage.name), used);
  });
}

void RunInvocation::run_all(const Job& job, Configuration configuration, const Checkpoints& checkpoints) const {
  Overrides overrides = overrides_;
  std::vector<std::string> failures;
  for (std::size_t i = 0; i < configuration.stages.size(); ++i) {
    const Stage& stage = configuration.stages[i];
    try {
      if (stage.name == "report" && !failures.empty())
        job.ranks.together(
            [&] { configuration.stages[i] = std::move(read_configuration(path_, overrides, commands_).stages[i]); });
      const auto lacking =
          std::ranges::find_if(stage.inputs, [&](const std::string& path) { return overrides.failed.contains(path); });
      if (is_chosen(stage) && lacking != stage.inputs.end()) throw AgreedError("it needs {}", *lacking);
      if (is_chosen(stage)) run_one(job, stage, checkpoints);
    } catch (const Error& failure) {
      // Ranks can go on together only from a failure that all of them know of.
      if (!configuration.keeps_going || (job.ranks.size() > 1 && dynamic_cast<const AgreedError*>(&failure) == nullptr))
        throw;
      if (job.ranks.is_root()) fmt::print(stderr, "warning: {} failed: {}\n", stage.name, failure.what());
      failures.push_back(stage.name);
      overrides.failed.insert(stage.invocation->common.output);
      overrides.failed.insert(stage.more_outputs.begin(), stage.more_outputs.end());
    }
    if (prepare_ && stage.name == "tomo") break;
  }
  if (!failures.empty()) throw AgreedError("these stages failed, and the others are done: {}", join(failures, ", "));
}

void RunInvocation::run_stage(Job& job) const {
  if (part_ >= std::max(parts_, 1)) throw UsageError("--part must be less than --parts");

  Configuration configuration;
  job.ranks.together([&] { configuration = read_configuration(path_, overrides_, commands_); });
  for (const std::string& name : only_) {
    if (std::ranges::count(commands_, name, &Command::section) == 0)
      throw UsageError("--only: there is no stage {}", tropogrid::quoted(name));
  }
  const Checkpoints checkpoints(configuration.output_folder + "/.checkpoints");
  job.outputs = {"-"};
  if (dry_run_) return job.ranks.on_root([&] { describe(job, configuration, checkpoints); });

  std::optional<OutputLock> lock;
  std::string mark;
  const Pruning pruning(checkpoints);
  job.ranks.on_root([&] {
    lock.emplace(configuration.output_folder, parts_ > 0);
    mark = digest(std::filesystem::canonical(configuration.output_folder).string()).substr(0, 12);
  });
  job.ranks.broadcast(mark);
  // The tasks of an array run side by side, so theirs is a mark that only a later, whole run removes.
  mark_temporary_files(mark, parts_ == 0);
  job.ranks.on_root([&] {
    if (force_ && parts_ == 0) checkpoints.remove_all();
    if (parts_ == 0) pruning.remove_stale_files();
  });
  const std::string folder = configuration.output_folder;
  run_all(job, std::move(configuration), checkpoints);
  if (parts_ == 0 && only_.empty() && !prepare_) job.ranks.on_root([&] { pruning.remove_unlisted(); });
  job.outputs = {folder};
}

}  // namespace tropogrid
