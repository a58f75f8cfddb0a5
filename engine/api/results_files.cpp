#include "api/results_files.hpp"

#include <fmt/format.h>

#include "core/error.hpp"
#include "store/collection.hpp"
#include "store/results.hpp"
#include "text/text_file.hpp"

namespace simrun::api {

bool holds_study(const std::filesystem::path& file) {
  std::error_code unreadable;
  std::string start;
  if (std::filesystem::is_regular_file(file, unreadable)) InputFile(file).append_to(start, 4);
  return start == "\x89HDF" || file.extension() == ".h5";
}

config::SharedConfig config_in_results(const std::filesystem::path& file) {
  return store::Results(file).collection().header().config;
}

Json read_analysis_output(const std::filesystem::path& file) {
  constexpr std::size_t kLargestAnalysisOutput = std::size_t{256} << 20;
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
    if (version != nullptr && version->number() > 1) throw refuse("comes from a later simrun; use that");
    return root;
  }
  if (root.find("scenario") != nullptr)
    throw refuse("is a study's config; run it, and name the .h5 file that it writes");
  if (root.find("data") != nullptr || root.find("estimates") != nullptr)
    throw refuse("is an analysis's config; save what 'simrun analyze --format json' prints, and name that");
  throw refuse(neither);
}

}  // namespace simrun::api
