#include "api/figure_scripts.hpp"

#include <fmt/format.h>

#include <cstdlib>
#include <stdexcept>

#include "api/process.hpp"
#include "core/text.hpp"

namespace simrun::api {
namespace {

// With -c, Python would look for modules in the user's working folder first. It exits with kNoImportFailed,
// plus 1 if matplotlib is missing or too old, plus 2 if h5py is. It neither searches its few dozen figures
// for cycles nor frees them, since both are slow.
constexpr int kNoImportFailed = 10;
constexpr std::string_view kRunReport = R"(
import sys; sys.path[:] = filter(None, sys.path)
import gc, io, os
gc.disable()
os.environ["OPENBLAS_NUM_THREADS"] = "1"
def lacks(name, oldest):
    errors, sys.stderr = sys.stderr, io.StringIO()
    try:
        return tuple(map(int, __import__(name).__version__.split(".")[:2])) < oldest
    except Exception:
        return True
    finally:
        sys.stderr = errors
lacking = lacks("matplotlib", (3, 6)) + 2 * lacks("h5py", (3, 5))
if lacking:
    sys.exit(10 + lacking)
sys.path.insert(0, sys.argv.pop(1))
from simrun.figures.report import main
code = main()
sys.stderr.flush()
os._exit(code)
)";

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

std::vector<std::string> python_candidates() {
  const char* variable = std::getenv("SIMRUN_PYTHON");
  if (variable != nullptr && *variable != '\0') return {variable};
  return {"python3", "/usr/bin/python3"};
}

[[noreturn]] void ask_for_modules(int lacking, const std::vector<std::string>& candidates) {
  std::vector<std::string> modules, packages;
  if (lacking != 2) {
    modules.emplace_back("matplotlib (3.6 or later)");
    packages.emplace_back("python3-matplotlib");
  }
  if (lacking != 1) {
    modules.emplace_back("h5py (3.5 or later)");
    packages.emplace_back("python3-h5py");
  }
  throw std::runtime_error(fmt::format(
      "a report needs Python with {}; tried {}. On Debian run 'apt-get install {}'. Without root, "
      "load a recent Python and run 'python3 -m pip install --user matplotlib h5py', or set "
      "SIMRUN_PYTHON to another interpreter",
      join(modules, " and "), join(candidates, " and "), join(packages, " ")));
}

}  // namespace

int draw_report(const std::filesystem::path& program, const std::vector<std::string>& arguments) {
  const std::filesystem::path scripts = find_scripts(program);
  const std::vector<std::string> candidates = python_candidates();
  int lacking = 3;
  // Importing takes a good part of a report's time, so the interpreter that passes the check goes on to draw.
  for (const std::string& python : candidates) {
    std::vector<std::string> words = {python, "-B", "-c", std::string(kRunReport), scripts.string()};
    words.insert(words.end(), arguments.begin(), arguments.end());
    const ProcessResult result = run_process(words);
    if (!result.started) continue;
    if (result.status < 0)
      throw std::runtime_error(fmt::format("{} was stopped while drawing the report", python));
    if (result.status < kNoImportFailed) return result.status;
    const int answer = result.status - kNoImportFailed;
    if (answer == 1 || answer == 2) lacking = answer;
  }
  ask_for_modules(lacking, candidates);
}

}  // namespace simrun::api
