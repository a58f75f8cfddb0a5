#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "api/process.hpp"

// The Python package that draws, and an interpreter that can run it.
namespace simrun::api {

// Makes the folder that --out names, if need be, and checks that it can be written to.
void prepare_figure_folder(const std::filesystem::path& folder);

// The configs that were installed with `program`, or those of its checkout.
std::filesystem::path installed_configs(const std::filesystem::path& program);

// Runs main() of a module under simrun.figures, in the package beside `program`, without a shell. Its status
// is an exit code of simrun's. Throws, naming what to install, if the package or an interpreter is missing.
ProcessResult run_figure_script(const std::filesystem::path& program, std::string_view module,
                                const std::vector<std::string>& arguments);

}  // namespace simrun::api
