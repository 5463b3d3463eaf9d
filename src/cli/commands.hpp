#pragma once

#include "tropogrid/runtime/command.hpp"

namespace tropogrid {

std::span<const Command> commands();

/// The text of docs/reference.md.
std::string reference_page();
/// Each command as a Python function: the module, or its type stub.
std::string python_module(bool is_stub);

/// Runs the program and returns its exit status.
int run_program(int argc, char** argv);

}  // namespace tropogrid
