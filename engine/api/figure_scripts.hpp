#pragma once

#include <filesystem>
#include <string>
#include <vector>

// The Python package that draws, and an interpreter that can run it.
namespace simrun::api {

class FigureScripts {
 public:
  // Throws, naming what to install, if either is missing.
  explicit FigureScripts(std::filesystem::path program);

  // Runs the package's report module, without a shell, and returns its exit code.
  int draw_report(std::vector<std::string> arguments) const;

 private:
  std::filesystem::path program_;
  std::filesystem::path folder_;
  std::string python_;
};

}  // namespace simrun::api
