#include <fmt/format.h>

#include <CLI/CLI.hpp>

#include "tropogrid/cli/commands.hpp"
#include "tropogrid/core/errors.hpp"
#include "tropogrid/core/text.hpp"
#include "tropogrid/core/version.hpp"
#include "tropogrid/parallel/session.hpp"

namespace tropogrid {
namespace {

enum ExitStatus { done = 0, failed = 1, wrong_usage = 2 };

void set_option(const Option& option, const std::string& value) {
  try {
    option.assign(value);
  } catch (const BadRecord& fault) {
    throw UsageError("{}{}: {}", option.positional ? "" : "--", option.name, fault.what());
  }
}

void add_option(CLI::App& app, const Option& option) {
  if (option.arity == Option::Arity::none) {
    app.add_flag_callback(
        "--" + option.name, [&option] { set_option(option, "true"); }, option.help);
    return;
  }
  const std::string name = option.positional ? option.name : (option.name == "output" ? "-o,--" : "--") + option.name;
  const auto set_all = [&option](const CLI::results_t& values) {
    for (const std::string& value : values) set_option(option, value);
    return true;
  };
  CLI::Option* added = app.add_option(
      name, set_all, option.help + (option.default_text.empty() ? "" : " (default: " + option.default_text + ")"));
  added->type_name(option.value_name)->required(option.required);
  if (option.arity == Option::Arity::many) added->expected(1, -1)->allow_extra_args(option.positional)->take_all();
}

std::string shell_word(const std::string& word) {
  if (!word.empty() && word.find_first_of(" \t\"'$&;|<>()*?\\") == std::string::npos) return word;
  std::string text = "'";
  for (const char character : word) text += character == '\'' ? std::string("'\\''") : std::string(1, character);
  return text + "'";
}

/// PETSc's options have one dash and a prefix, as in "-ksp_rtol 1e-8". They are passed on as --petsc.
std::vector<std::string> with_petsc_options_wrapped(const std::vector<std::string>& given) {
  constexpr std::array prefixes{"-ksp_", "-pc_", "-log_", "-mat_", "-vec_", "-sf_", "-options_", "-memory_"};
  std::vector<std::string> arguments;
  for (std::size_t i = 0; i < given.size(); ++i) {
    const std::string& word = given[i];
    const bool for_petsc = std::ranges::any_of(prefixes, [&](const char* prefix) { return word.starts_with(prefix); });
    const bool with_value = for_petsc && i + 1 < given.size() && !given[i + 1].starts_with('-');
    arguments.push_back(for_petsc ? "--petsc=" + word + (with_value ? " " + given[++i] : "") : word);
  }
  return arguments;
}

/// A name of two words, such as "radiometer train", is a command within a group.
CLI::App& add_command(CLI::App& app, const Command& command) {
  const auto parts = words(command.name);
  CLI::App* parent = &app;
  if (parts.size() > 1) {
    const std::string group(parts.front());
    const auto found = app.get_subcommands([&](CLI::App* other) { return other->get_name() == group; });
    parent =
        found.empty()
            ? app.add_subcommand(group, "Simulate, train and retrieve for a microwave " + group)->require_subcommand(1)
            : found.front();
    parent->footer("Example:\n  " + std::string(command.example));
  }
  return *parent->add_subcommand(std::string(parts.back()), std::string(command.summary))
              ->footer("Example:\n  " + std::string(command.example));
}

/// The innermost command that was given, and the words that lead to it.
std::pair<const CLI::App*, std::string> chosen_in(const CLI::App& app) {
  if (app.get_subcommands().empty()) return {&app, app.get_name()};
  const auto [inner, name] = chosen_in(*app.get_subcommands().front());
  return {inner, app.get_parent() == nullptr ? name : app.get_name() + " " + name};
}

std::string explain(const CLI::App& app, const CLI::ParseError& error, const std::vector<std::string>& arguments) {
  const auto [chosen, chosen_name] = chosen_in(app);
  const CLI::App& command = *chosen;
  std::vector<std::string> names;
  for (const CLI::App* inner : command.get_subcommands({})) names.push_back(inner->get_name());
  if (!names.empty()) {
    const std::size_t place = chosen == &app ? 0 : 1;
    if (arguments.size() <= place) return fmt::format("give a command: {}", join(names, ", "));
    return fmt::format("there is no command {}; did you mean {}?", tropogrid::quoted(arguments[place]),
                       nearest_spelling(arguments[place], names));
  }
  for (const CLI::Option* option : command.get_options()) names.push_back(option->get_name());
  for (const std::string& extra : command.remaining()) {
    const std::string name = extra.substr(0, extra.find('='));
    if (name.starts_with("--"))
      return fmt::format("{} has no option {}; did you mean {}?", chosen_name, name, nearest_spelling(name, names));
  }
  return fmt::format("{}; see tropogrid {} --help", error.what(), chosen_name);
}

int execute(const Command& command, const Invocation& invocation, const std::string& command_line) {
  const MpiSession session(remove_temporary_files);
  remove_temporary_files_on_signals();
  const auto fail = [&](std::string_view message, ExitStatus status) {
    session.fail(message, status);
    return status;
  };
  try {
    session.require_own_launcher();
    Job job{Communicator::world(), std::string(command.name), command_line, invocation.common};
    invocation.execute(job);
    return done;
  } catch (const UsageError& error) {
    return fail(error.what(), wrong_usage);
  } catch (const std::bad_alloc&) {
    return fail("out of memory", failed);
  } catch (const std::exception& error) {
    return fail(error.what(), failed);
  }
}

/// Every rank finds the same fault. MPI is started so that the first has spoken before the launcher ends them all.
int refuse(std::string_view message) {
  MpiSession().fail(message, wrong_usage);
  return wrong_usage;
}

}  // namespace

int run_program(int argc, char** argv) {
  const std::vector<std::string> given(argv + 1, argv + argc);
  std::string command_line = "tropogrid";
  for (const std::string& word : given) command_line += " " + shell_word(word);

  CLI::App app("GNSS meteorology on clusters: Tm and pi climatologies, precipitable water, and tomography.",
               "tropogrid");
  app.set_version_flag("--version", fmt::format("tropogrid {}", version()));
  app.add_flag_callback(
         "--reference", [] { throw CLI::CallForVersion(reference_page(), 0); },
         "Print every command's options as Markdown")
      ->trigger_on_parse();
  for (const auto& [name, is_stub] : {std::pair("--python-module", false), {"--python-stub", true}}) {
    app.add_flag_callback(name, [stub = is_stub] { throw CLI::CallForVersion(python_module(stub), 0); })
        ->trigger_on_parse()
        ->group("");  // only the build needs these
  }
  app.require_subcommand(1);
  app.footer("Example:\n  tropogrid simulate -o demo && mpirun -n 2 tropogrid run demo/campaign.toml");
  std::vector<std::unique_ptr<Invocation>> invocations;
  for (const Command& command : commands()) {
    CLI::App& subcommand = add_command(app, command);
    for (const Option& option : invocations.emplace_back(command.prepare())->options.all())
      add_option(subcommand, option);
  }

  try {
    std::vector<std::string> arguments = with_petsc_options_wrapped(given);
    std::ranges::reverse(arguments);
    app.parse(arguments);
  } catch (const CLI::Success& request) {
    return is_first_process() ? app.exit(request) : done;
  } catch (const CLI::ParseError& error) {
    return refuse(explain(app, error, given));
  } catch (const UsageError& error) {
    return refuse(error.what());
  }
  const auto chosen = std::ranges::find(commands(), chosen_in(app).second, &Command::name);
  return execute(*chosen, *invocations[chosen - commands().begin()], command_line);
}

}  // namespace tropogrid
