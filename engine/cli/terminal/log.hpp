#pragma once

#include <string_view>

// Lines for standard error, from any thread. Results go to standard output instead.
namespace simrun::cli {

void log_info(std::string_view message);
void log_warning(std::string_view message);  // "warning: ..."
void log_error(std::string_view message);    // "error: ..."

// Under --quiet, log_info prints nothing, and no progress should be shown.
void set_quiet(bool quiet);
bool is_quiet();

}  // namespace simrun::cli
