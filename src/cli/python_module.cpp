#include <fmt/format.h>

#include "tropogrid/cli/commands.hpp"
#include "tropogrid/core/text.hpp"

namespace tropogrid {
namespace {

constexpr std::string_view head =
    R"("""Every command as a function. The build writes this file from the declarations of the options."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .arguments import Option
from .calls import command

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from pathlib import Path

    from xarray import Dataset

    from .arguments import Duration, Input, PathLike, Time
)";

constexpr std::string_view ranks_help = R"(    ranks : int, optional
        run under MPI, on so many ranks
)";

std::string keyword_of(const Option& option) {
  return option.name == "from" ? "from_" : key_of(option.name);
}

bool takes_data(const Option& option) {
  return option.is_input || option.value_name == "MODEL";
}

std::string type_of(const Option& option) {
  static const std::map<std::string, std::string> by_value_name{{"", "bool"},
                                                                {"NUMBER", "float"},
                                                                {"N", "int"},
                                                                {"TIME", "Time"},
                                                                {"DURATION", "Duration"},
                                                                {"OUT", "PathLike"},
                                                                {"DIR", "PathLike"},
                                                                {"S,N,W,E", "Sequence[float] | str"},
                                                                {"A,B,...", "Sequence[float] | str"}};
  if (contains(option.value_name, "=")) return "Mapping[str, str] | Sequence[str]";
  const auto found = by_value_name.find(option.value_name);
  const std::string one = takes_data(option) ? "Input" : (found != by_value_name.end() ? found->second : "str");
  return option.arity == Option::Arity::many ? fmt::format("{0} | Sequence[{0}]", one) : one;
}

/// The type that a function returns, and what that holds.
std::pair<std::string_view, std::string_view> result_of(const Command& command) {
  if (command.name == "inspect") return {"str", "what the program prints"};
  if (command.name == "export") return {"list[Path]", "the files that were written"};
  if (command.name == "report") return {"Path", "the page"};
  if (command.name == "simulate" || command.name == "run") return {"Path | None", "the folder of the results"};
  return {"Dataset", "what the output holds; without `output`, no file is kept"};
}

std::string function_of(const Command& command, bool is_stub) {
  const auto invocation = command.prepare();
  const auto [result, meaning] = result_of(command);
  std::string declared, positional, keywords, help;
  for (const Option& option : invocation->options.all()) {
    const bool many = option.arity == Option::Arity::many;
    const bool required = option.required && (option.name != "output" || result != "Dataset");
    const std::string name = keyword_of(option), type = type_of(option);
    const auto truth = [](bool value) { return value ? "True" : "False"; };
    declared += fmt::format("    Option(\"{}\", \"{}\", \"{}\", many={}, positional={}),\n", name, option.name,
                            takes_data(option) ? "DATA" : option.value_name, truth(many), truth(option.positional));
    if (option.positional) {
      positional += fmt::format("    {}{}: {},\n", many ? "*" : "", name, type);
    } else {
      keywords += fmt::format("    {}: {}{},\n", name, type, required ? "" : " | None = None");
    }
    help += fmt::format("    {} : {}{}\n        {}{}\n", name, type, required ? "" : ", optional", option.help,
                        option.default_text.empty() ? "" : " (default: " + option.default_text + ")");
  }
  return fmt::format(R"(

{}def {}(
{}{}{}    ranks: int | None = None,
) -> {}:
    r"""{}.

    On the command line: {}

    Parameters
    ----------
{}{}
    Returns
    -------
    {}
        {}
    """
)",
                     is_stub ? "" : fmt::format("@command(\n    \"{}\",\n{})\n", command.name, declared),
                     command.section(), positional, contains(positional, "*") ? "" : "    *,\n", keywords, result,
                     command.summary, command.example, help, ranks_help, result, meaning);
}

}  // namespace

std::string python_module(bool is_stub) {
  std::string text(head);
  text += "\n__all__ = [\n";
  for (const Command& command : commands()) text += fmt::format("    \"{}\",\n", command.section());
  text += "]\n";
  for (const Command& command : commands()) text += function_of(command, is_stub);
  text.pop_back();
  return text;
}

}  // namespace tropogrid
