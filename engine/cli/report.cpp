#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <fstream>
#include <system_error>

#include "cli/commands.hpp"
#include "cli/figure_scripts.hpp"
#include "cli/log.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "io/json.hpp"
#include "io/store/posix_file.hpp"
#include "io/store/results.hpp"
#include "io/text_file.hpp"

namespace simrun::cli {
namespace {

constexpr std::size_t kLargestAnalysisOutput = std::size_t{256} << 20;
constexpr double kDefaultPlanningThreshold = 0.5;

bool holds_study(const std::filesystem::path& file) {
  std::string start;
  io::InputFile(file).append_to(start, 4);
  return start == "\x89HDF" || file.extension() == ".h5";
}

io::Json read_analysis_output(const std::filesystem::path& file) {
  const std::string name = file.string();
  const std::string text = io::read_text_file(file, kLargestAnalysisOutput);
  const auto refuse = [&](std::string_view why) { return InputError(fmt::format("{} {}", name, why)); };
  const std::string_view neither =
      "is neither a study's results file nor the output of 'simrun analyze --format json'";
  if (text.find('{') == std::string::npos) throw refuse(neither);
  io::Json root = io::Json::parse(text, name);
  const io::Json* format = root.find("format");
  if (format != nullptr && format->text() == "simrun-analysis") {
    const io::Json* version = root.find("format_version");
    if (version != nullptr && version->number() > 1)
      throw refuse("comes from a later simrun; report with that");
    return root;
  }
  if (root.find("scenario") != nullptr) {
    throw refuse("is a study's config; run it, and report on the .h5 file that it writes");
  }
  if (root.find("data") != nullptr || root.find("estimates") != nullptr) {
    throw refuse(
        "is an analysis's config; save what 'simrun analyze --format json' prints, and report on that");
  }
  throw refuse(neither);
}

// Makes the report's folder, and names a file in it for what the scripts are to read.
std::filesystem::path prepare_report_folder(const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  if (!error && access(folder.c_str(), W_OK) != 0) error.assign(errno, std::generic_category());
  if (error) {
    throw InputError(fmt::format("--out: cannot write to {} ({}); name a folder that you can write to",
                                 quote(folder.string()), error.message()));
  }
  return std::filesystem::absolute(folder) / fmt::format(".report-input-{}", getpid());
}

Exit draw(const FigureScripts& scripts, const Arguments& arguments, const std::filesystem::path& file,
          std::vector<std::string> words) {
  const std::filesystem::path folder = arguments.text("--out");
  words.insert(words.end(), {"--file=" + std::filesystem::absolute(file).string(), "--out=" + folder.string(),
                             "--source=" + arguments.text("FILE")});
  log_info("drawing the figures");
  const int code = scripts.draw_report(std::move(words));
  if (code != 0) return code <= static_cast<int>(Exit::incomplete) ? static_cast<Exit>(code) : Exit::failure;
  fmt::print("{}\n", (folder / "index.html").string());
  return Exit::done;
}

Exit report_study(const Arguments& arguments) {
  const std::filesystem::path file = arguments.text("FILE");
  const io::Results results(file);
  std::vector<double> thresholds = arguments.numbers("--threshold", -1, 1);
  if (thresholds.empty() && results.study().thresholds.empty()) thresholds = {kDefaultPlanningThreshold};
  std::vector<std::string> words = {"study"};
  for (const double threshold : thresholds) words.push_back("--threshold=" + exact_text(threshold));

  const FigureScripts scripts;
  const io::ScratchFile snapshot(prepare_report_folder(arguments.text("--out")));
  // Tables and figures must rest on the same replicates, even while a run adds to them.
  const bool changing = results.running() || !results.consolidated();
  if (changing) results.write_snapshot(snapshot.path());
  const Exit exit = draw(scripts, arguments, changing ? snapshot.path() : file, std::move(words));
  return exit == Exit::done && !results.complete() ? Exit::incomplete : exit;
}

Exit report_analysis(const Arguments& arguments) {
  const io::Json analysis = read_analysis_output(arguments.text("FILE"));
  if (arguments.has("--threshold")) throw InputError("--threshold applies to studies only; leave it out");
  const FigureScripts scripts;
  // The scripts get plain UTF-8, however the user's shell saved the file.
  const io::ScratchFile copy(prepare_report_folder(arguments.text("--out")));
  if (!(std::ofstream(copy.path()) << analysis.dump() << std::flush)) {
    throw std::runtime_error(fmt::format("cannot write {}", copy.path().string()));
  }
  return draw(scripts, arguments, copy.path(), {"analysis"});
}

Exit run_report(const Arguments& arguments) {
  return holds_study(arguments.text("FILE")) ? report_study(arguments) : report_analysis(arguments);
}

}  // namespace

Command report_command() {
  return {
      .name = "report",
      .summary = "Draw a study or an analysis as one web page, with figures",
      .details =
          "Writes DIR/index.html, which needs no network and no other file, and each figure as PNG and PDF. "
          "A partial study is reported as far as it goes, with exit code 3. Needs Python with matplotlib "
          "and h5py; $SIMRUN_PYTHON chooses the interpreter.",
      .operands = {{"FILE", "A study's .h5 file, or what 'simrun analyze --format json' printed"}},
      .options = {{.name = "--out", .value = "DIR", .help = "The folder to write to", .required = true},
                  {.name = "--threshold",
                   .value = "RHO",
                   .help = "Draw how often the lower limit exceeds RHO (default: the config's, or 0.5)",
                   .repeatable = true}},
      .examples = {"simrun report results/vaccine.h5 --out report",
                   "simrun report analysis-output.json --out report"},
      .run = run_report};
}

}  // namespace simrun::cli
