#include "api/report.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <system_error>

#include "api/figure_scripts.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "store/posix_file.hpp"
#include "store/results.hpp"
#include "text/json.hpp"
#include "text/text_file.hpp"

namespace simrun::api {
namespace {

constexpr std::size_t kLargestAnalysisOutput = std::size_t{256} << 20;
constexpr double kDefaultPlanningThreshold = 0.5;

bool holds_study(const std::filesystem::path& file) {
  std::string start;
  InputFile(file).append_to(start, 4);
  return start == "\x89HDF" || file.extension() == ".h5";
}

Json read_analysis_output(const std::filesystem::path& file) {
  const std::string name = file.string();
  const std::string text = read_text_file(file, kLargestAnalysisOutput);
  const auto refuse = [&](std::string_view why) { return InputError(fmt::format("{} {}", name, why)); };
  const std::string_view neither =
      "is neither a study's results file nor the output of 'simrun analyze --format json'";
  if (text.find('{') == std::string::npos) throw refuse(neither);
  Json root = Json::parse(text, name);
  const Json* format = root.find("format");
  if (format != nullptr && format->text() == "simrun-analysis") {
    const Json* version = root.find("format_version");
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

ReportResult draw(const FigureScripts& scripts, const std::filesystem::path& source,
                  const std::filesystem::path& file, const std::filesystem::path& folder,
                  std::vector<std::string> words) {
  words.insert(words.end(), {"--file=" + std::filesystem::absolute(file).string(), "--out=" + folder.string(),
                             "--source=" + source.string()});
  Context::current().info("drawing the figures");
  return {scripts.draw_report(std::move(words)), folder / "index.html"};
}

ReportResult report_study(const std::filesystem::path& file, const ReportOptions& options) {
  const store::Results results(file);
  std::vector<double> thresholds = options.thresholds;
  if (thresholds.empty() && results.study().thresholds.empty()) thresholds = {kDefaultPlanningThreshold};
  std::vector<std::string> words = {"study"};
  for (const double threshold : thresholds) words.push_back("--threshold=" + exact_text(threshold));

  const FigureScripts scripts(options.program);
  const store::ScratchFile snapshot(prepare_report_folder(options.out));
  // Tables and figures must rest on the same replicates, even while a run adds to them.
  const bool changing = results.running() || !results.consolidated();
  if (changing) results.write_snapshot(snapshot.path());
  ReportResult result = draw(scripts, file, changing ? snapshot.path() : file, options.out, std::move(words));
  result.complete = results.complete();
  return result;
}

ReportResult report_analysis(const std::filesystem::path& file, const ReportOptions& options) {
  const Json analysis = read_analysis_output(file);
  if (!options.thresholds.empty()) throw InputError("--threshold applies to studies only; leave it out");
  const FigureScripts scripts(options.program);
  // The scripts get plain UTF-8, however the user's shell saved the file.
  const store::ScratchFile copy(prepare_report_folder(options.out));
  if (!(std::ofstream(copy.path()) << analysis.dump() << std::flush)) {
    throw std::runtime_error(fmt::format("cannot write {}", copy.path().string()));
  }
  return draw(scripts, file, copy.path(), options.out, {"analysis"});
}

}  // namespace

ReportResult report(const std::filesystem::path& file, const ReportOptions& options, Context& context) {
  const Context::Scope scope(context);
  return holds_study(file) ? report_study(file, options) : report_analysis(file, options);
}

}  // namespace simrun::api
