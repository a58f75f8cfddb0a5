#pragma once

#include <string>
#include <vector>

#include "cli/command.hpp"

namespace simrun::cli {

// The command's own options, then the global ones.
std::vector<Option> all_options(const Command& command);

// Reads the words of a command line that follow the command's name. Misuse is an InputError.
Arguments parse_arguments(const Command& command, std::vector<std::string> words);

std::string program_help();
std::string command_help(const Command& command);

}  // namespace simrun::cli
