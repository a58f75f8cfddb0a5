#include "api/figure_scripts.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <stdexcept>
#include <system_error>

#include "core/error.hpp"
#include "core/text.hpp"

namespace simrun::api {
namespace {

// With -c, Python would look for modules in the user's working folder first. It exits with kNoImportFailed,
// plus 1 if matplotlib is missing or too old, plus 2 if h5py is. It neither searches its few dozen figures
// for cycles nor frees them, since both are slow.
constexpr int kNoImportFailed = 10;
constexpr std::string_view kRunModule = R"(
import sys; sys.path[:] = filter(None, sys.path)
import gc, importlib, io, os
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
code = importlib.import_module("simrun.figures." + sys.argv.pop(1)).main()
sys.stdout.flush()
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
  throw std::runtime_error(
      fmt::format("drawing needs Python with {}; tried {}. On Debian run 'apt-get install {}'. Without root, "
                  "load a recent Python and run 'python3 -m pip install --user matplotlib h5py', or set "
                  "SIMRUN_PYTHON to another interpreter",
                  join(modules, " and "), join(candidates, " and "), join(packages, " ")));
}

}  // namespace

void prepare_figure_folder(const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (!error && access(folder.c_str(), W_OK) != 0) error.assign(errno, std::generic_category());
  if (error) {
    throw InputError(fmt::format("--out: cannot write to {} ({}); name a folder that you can write to",
                                 quote(folder.string()), error.message()));
  }
}

std::filesystem::path installed_configs(const std::filesystem::path& program) {
  const std::filesystem::path beside = std::filesystem::canonical(find_scripts(program)).parent_path();
  for (const std::filesystem::path& place : {beside / "configs", beside.parent_path() / "configs"}) {
    if (std::filesystem::exists(place / "vaccine.json")) return place;
  }
  throw std::runtime_error(
      fmt::format("the paper's configs are not in {}; install simrun again", (beside / "configs").string()));
}

ProcessResult run_figure_script(const std::filesystem::path& program, std::string_view module,
                                const std::vector<std::string>& arguments) {
  const std::filesystem::path scripts = find_scripts(program);
  const std::vector<std::string> candidates = python_candidates();
  int lacking = 3;
  // Importing takes a good part of a report's time, so the interpreter that passes the check goes on to draw.
  for (const std::string& python : candidates) {
    std::vector<std::string> words = {
        python, "-B", "-c", std::string(kRunModule), scripts.string(), std::string(module)};
    words.insert(words.end(), arguments.begin(), arguments.end());
    ProcessResult result = run_process(words);
    if (!result.started) continue;
    if (result.status < 0) throw std::runtime_error(fmt::format("{} was stopped while drawing", python));
    if (result.status < kNoImportFailed) return result;
    const int answer = result.status - kNoImportFailed;
    if (answer == 1 || answer == 2) lacking = answer;
  }
  ask_for_modules(lacking, candidates);
}

}  // namespace simrun::api
