#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace simrun::api {

struct ProcessResult {
  bool started = false;  // false if there is no such program
  int status = -1;       // its exit code; -1 if a signal ended it
  std::string output;
};

// This process's variables, as "NAME=VALUE", with what the bundle's launcher changed put back.
std::vector<std::string> own_environment();

// Runs a program from the PATH, without a shell, and keeps its standard output. It shares standard error.
ProcessResult run_process(const std::vector<std::string>& words,
                          const std::vector<std::string>& environment = own_environment());

// The file that starts this program: its own, or the bundle's launcher.
std::filesystem::path own_executable();

}  // namespace simrun::api
