#pragma once

#include <filesystem>
#include <string>
#include <vector>

// The Python package that draws, and an interpreter that can run it.
namespace simrun::api {

// Runs the report module of the package beside `program`, without a shell, and returns its exit code.
// Throws, naming what to install, if the package or an interpreter is missing.
int draw_report(const std::filesystem::path& program, const std::vector<std::string>& arguments);

}  // namespace simrun::api
