#include "api/report.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <functional>
#include <list>
#include <system_error>

#include "api/figure_scripts.hpp"
#include "api/summarize.hpp"
#include "config/measures_config.hpp"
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

// Files for the scripts to read, in the report's folder until it is drawn.
class ScriptInputs {
 public:
  explicit ScriptInputs(const std::filesystem::path& folder) : folder_(std::filesystem::absolute(folder)) {
    std::error_code error;
    std::filesystem::create_directories(folder, error);
    if (!error && access(folder.c_str(), W_OK) != 0) error.assign(errno, std::generic_category());
    if (error) {
      throw InputError(fmt::format("--out: cannot write to {} ({}); name a folder that you can write to",
                                   quote(folder.string()), error.message()));
    }
  }

  std::filesystem::path new_name() {
    return files_.emplace_back(folder_ / fmt::format(".report-input-{}-{}", getpid(), files_.size())).path();
  }

  std::string written_by(const std::function<void(std::ostream&)>& write) {
    const std::filesystem::path file = new_name();
    std::ofstream out(file);
    write(out);
    if (!out.flush()) throw std::runtime_error(fmt::format("cannot write {}", file.string()));
    return file.string();
  }

 private:
  std::filesystem::path folder_;
  std::list<store::ScratchFile> files_;
};

ReportResult draw(const std::filesystem::path& source, const ReportOptions& options,
                  std::vector<std::string> words) {
  words.insert(words.end(), {"--out=" + options.out.string(), "--source=" + source.string(),
                             fmt::format("--processes={}", options.threads)});
  Context::current().info("drawing the figures");
  return {draw_report(options.program, words), options.out / "index.html"};
}

ReportResult report_study(const std::filesystem::path& file, const ReportOptions& options) {
  output::Summary summary = summarize(
      file, {.thresholds = options.thresholds, .comparisons = options.comparisons, .with = options.with},
      Context::current());
  if (summary.study.thresholds.empty()) config::add_threshold(kDefaultPlanningThreshold, summary.study);
  ScriptInputs inputs(options.out);

  // Tables and figures must rest on the same replicates, even while a run adds to them.
  const store::Results& results = *summary.results;
  const bool changing = results.running() || !results.suits_other_programs();
  const std::filesystem::path replicates = changing ? inputs.new_name() : std::filesystem::absolute(file);
  if (changing) results.write_snapshot(replicates);
  const std::string measures =
      inputs.written_by([&](std::ostream& out) { output::write_summary_json(summary, out); });
  const std::string own =
      inputs.written_by([&](std::ostream& out) { output::write_own_intervals(summary, out); });
  ReportResult result = draw(
      file, options, {"study", "--json=" + measures, "--replicates=" + replicates.string(), "--own=" + own});
  result.complete = results.complete();
  return result;
}

ReportResult report_analysis(const std::filesystem::path& file, const ReportOptions& options) {
  const Json analysis = read_analysis_output(file);
  if (!options.thresholds.empty()) throw InputError("--threshold applies to studies only; leave it out");
  if (!options.comparisons.empty()) throw InputError("--compare applies to studies only; leave it out");
  if (!options.with.empty()) throw InputError("--with applies to studies only; leave it out");
  ScriptInputs inputs(options.out);
  // The scripts get plain UTF-8, however the user's shell saved the file.
  const std::string copy = inputs.written_by([&](std::ostream& out) { out << analysis.dump(); });
  return draw(file, options, {"analysis", "--json=" + copy});
}

}  // namespace

ReportResult report(const std::filesystem::path& file, const ReportOptions& options, Context& context) {
  const Context::Scope scope(context);
  return holds_study(file) ? report_study(file, options) : report_analysis(file, options);
}

}  // namespace simrun::api
