#include "api/analyze.hpp"

#include <fmt/format.h>

#include "core/error.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "store/saved_index.hpp"
#include "store/whole_file.hpp"

namespace simrun::api {
namespace {

void check_save_target(const std::filesystem::path& file, const data::AnalysisInput& input) {
  if (input.participants() == nullptr) {
    throw InputError(
        "--save-index needs participants' data; with estimates, list new trials in holdout instead");
  }
  if (file.filename().empty() ||
      !std::filesystem::is_directory(std::filesystem::absolute(file).parent_path())) {
    throw InputError(
        fmt::format("--save-index {}: name a file in a folder that exists", quote(file.string())));
  }
  if (std::filesystem::exists(file) && !store::holds_saved_indices(file)) {
    throw InputError(
        fmt::format("--save-index: {} exists and is not a saved index; choose another name", file.string()));
  }
}

void save_indices(const std::filesystem::path& file, AnalysisResult& result) try {
  const data::AnalysisInput& input = result.input;
  const Json indices =
      store::saved_indices_json(result.analysis, input.plan, input.participants()->trials.outcome);
  store::write_whole_file(file, indices.dump() + '\n');
  Context::current().info("saved the indices in " + file.string());
} catch (const std::runtime_error& error) {
  result.save_failure = error.what();
}

}  // namespace

AnalysisResult analyze(const ConfigNode& config, const AnalyzeOptions& options, Context& context) {
  const Context::Scope scope(context);
  context.report_steps();
  AnalysisResult result;
  with_threads(options.threads, [&] {
    result.input =
        data::load_input(config::read_analysis(config, options.overrides, store::load_saved_indices));
    const data::AnalysisInput& input = result.input;
    if (options.save_index) check_save_target(*options.save_index, input);
    result.analysis =
        input.participants() != nullptr
            ? analysis::analyse(input.participants()->trials, input.plan, input.participants()->findings)
            : analysis::analyse(input.estimates()->versions, input.plan, input.estimates()->findings);
  });
  if (options.save_index) save_indices(*options.save_index, result);
  return result;
}

}  // namespace simrun::api
