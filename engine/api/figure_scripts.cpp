#include "api/figure_scripts.hpp"

#include <fmt/core.h>

#include <cstdlib>
#include <stdexcept>

#include "api/process.hpp"
#include "core/text.hpp"

namespace simrun::api {
namespace {

// With -c, Python would look for modules in the user's working folder first.
constexpr std::string_view kPythonPreamble = "import sys; sys.path[:] = filter(None, sys.path)\n";

// Exits with 10, plus 1 if matplotlib is missing or too old, plus 2 if h5py is.
constexpr int kImportsWork = 10;
constexpr std::string_view kTryImports = R"(
import io
sys.stderr = io.StringIO()
def lacks(name, oldest):
    try:
        return tuple(map(int, __import__(name).__version__.split(".")[:2])) < oldest
    except Exception:
        return True
sys.exit(10 + lacks("matplotlib", (3, 6)) + 2 * lacks("h5py", (3, 5)))
)";

constexpr std::string_view kRunReport = R"(
sys.path.insert(0, sys.argv.pop(1))
from simrun.figures.report import main
sys.exit(main())
)";

// The exit code; -1 if it could not start, or a signal ended it.
int run_python(const std::string& python, std::string_view code, std::vector<std::string> arguments = {}) {
  arguments.insert(arguments.begin(), {python, "-B", "-c", fmt::format("{}{}", kPythonPreamble, code)});
  return run_process(arguments).status;
}

std::filesystem::path find_scripts(const std::filesystem::path& program) {
  const std::filesystem::path folder = program.parent_path();
  const std::filesystem::path installed = folder.parent_path() / "share/simrun/python";
  // A build folder has a link to its checkout's scripts.
  for (const std::filesystem::path& place : {folder / "figure-scripts", installed}) {
    std::error_code unreadable;
    if (std::filesystem::exists(place / "simrun/figures/report.py", unreadable)) return place;
  }
  throw std::runtime_error(
      fmt::format("the figure scripts are not in {}; install simrun with 'cmake --install' or from its "
                  "package, or run it from its build folder",
                  installed.string()));
}

std::string find_python() {
  const char* variable = std::getenv("SIMRUN_PYTHON");
  const std::vector<std::string> candidates = variable != nullptr && *variable != '\0'
                                                  ? std::vector<std::string>{variable}
                                                  : std::vector<std::string>{"python3", "/usr/bin/python3"};
  int lacking = 3;
  for (const std::string& python : candidates) {
    const int answer = run_python(python, kTryImports) - kImportsWork;
    if (answer == 0) return python;
    if (answer == 1 || answer == 2) lacking = answer;
  }
  std::vector<std::string> modules, packages;
  if (lacking != 2) {
    modules.emplace_back("matplotlib (3.6 or later)");
    packages.emplace_back("python3-matplotlib");
  }
  if (lacking != 1) {
    modules.emplace_back("h5py (3.5 or later)");
    packages.emplace_back("python3-h5py");
  }
  throw std::runtime_error(
      fmt::format("a report needs Python with {}; tried {}. On Debian run 'apt-get install {}', or set "
                  "SIMRUN_PYTHON to another interpreter",
                  join(modules, " and "), join(candidates, " and "), join(packages, " ")));
}

}  // namespace

FigureScripts::FigureScripts(std::filesystem::path program)
    : program_(std::move(program)), folder_(find_scripts(program_)), python_(find_python()) {}

int FigureScripts::draw_report(std::vector<std::string> arguments) const {
  arguments.insert(arguments.begin(), {folder_.string(), "--simrun=" + program_.string()});
  const int code = run_python(python_, kRunReport, std::move(arguments));
  if (code < 0) throw std::runtime_error(fmt::format("{} was stopped while drawing the report", python_));
  return code;
}

}  // namespace simrun::api
