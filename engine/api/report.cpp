#include "api/report.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <functional>
#include <list>

#include "api/figure_scripts.hpp"
#include "api/results_files.hpp"
#include "api/summarize.hpp"
#include "config/measures_config.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "store/posix_file.hpp"
#include "store/results.hpp"
#include "text/json.hpp"

namespace simrun::api {
namespace {

constexpr double kDefaultPlanningThreshold = 0.5;

// Files for the scripts to read, in the report's folder until it is drawn.
class ScriptInputs {
 public:
  explicit ScriptInputs(const std::filesystem::path& folder) : folder_(std::filesystem::absolute(folder)) {
    prepare_figure_folder(folder);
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
  return {run_figure_script(options.program, "report", words).status, options.out / "index.html"};
}

ReportResult report_study(const std::filesystem::path& file, const ReportOptions& options) {
  output::Summary summary = summarize(file,
                                      {.cells = options.cells,
                                       .thresholds = options.thresholds,
                                       .comparisons = options.comparisons,
                                       .with = options.with},
                                      Context::current());
  const std::vector<std::string> factors = names_of(summary.study.factors);
  if (!options.axis.empty() && std::ranges::count(factors, options.axis) == 0)
    throw InputError("--x: " + unknown_name("factor", options.axis, factors));
  const bool scores_rho = std::ranges::count(summary.study.estimands, "rho", &study::Estimand::name) > 0;
  if (scores_rho && summary.study.thresholds.empty())
    config::add_threshold(kDefaultPlanningThreshold, summary.study);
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
  ReportResult result = draw(file, options,
                             {"study", "--json=" + measures, "--replicates=" + replicates.string(),
                              "--own=" + own, "--x=" + options.axis});
  result.complete = results.complete();
  return result;
}

ReportResult report_analysis(const std::filesystem::path& file, const ReportOptions& options) {
  const Json analysis = read_analysis_output(file);
  for (const auto& [option, absent] : {std::pair{"--threshold", options.thresholds.empty()},
                                       {"--compare", options.comparisons.empty()},
                                       {"--with", options.with.empty()},
                                       {"--where", options.cells.where.empty()},
                                       {"--x", options.axis.empty()}}) {
    if (!absent) throw InputError(fmt::format("{} applies to studies only; leave it out", option));
  }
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
