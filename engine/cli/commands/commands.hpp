#pragma once

#include "cli/command.hpp"

// Each is defined in the file of its name, and listed in commands.cpp.
namespace simrun::cli {

Command run_command();
Command status_command();
Command export_command();
Command merge_command();
Command submit_command();
Command replay_command();
Command summary_command();
Command generate_command();
Command analyze_command();
Command predict_command();
Command report_command();
Command figures_command();
Command example_command();
Command init_command();
Command completion_command();

}  // namespace simrun::cli
