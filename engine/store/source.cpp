#include "store/source.hpp"

#include <fmt/core.h>

#include <system_error>
#include <utility>

#include "core/error.hpp"
#include "core/version.hpp"
#include "simd/targets.hpp"
#include "store/journal.hpp"
#include "store/results_file.hpp"

namespace simrun::store {

namespace fs = std::filesystem;

Build this_build() {
  return {std::string(program_version()), std::string(program_commit()), simd::current_target()};
}

Sources open_sources(const fs::path& file) try {
  const bool exists = fs::exists(file);
  if (exists && !fs::is_regular_file(file)) {
    throw InputError(fmt::format("{} is not a file; name a results file, such as {}", file.string(),
                                 fs::is_directory(file) ? (file / "study.h5").string() : "study.h5"));
  }
  // The journal comes first: a writer removes it only after its replicates are in the results file.
  std::unique_ptr<Journal> journal;
  if (auto found = PosixFile::find(journal_path(file)))
    journal = std::make_unique<Journal>(std::move(*found));

  Sources sources;
  if (exists && fs::file_size(file) > 0) sources.push_back(open_results_file(file));
  if (journal && !journal->jobs().empty()) sources.push_back(std::move(journal));
  return sources;
} catch (const std::system_error& error) {
  throw InputError(error.what());
}

Sources require_sources(const fs::path& file) {
  Sources sources = open_sources(file);
  if (sources.empty()) {
    throw InputError(fmt::format("{} {}; name a results file that `simrun run` wrote", file.string(),
                                 fs::exists(file) ? "is empty" : "does not exist"));
  }
  return sources;
}

SharedConfig stored_config(const std::string& resolved, const fs::path& file) {
  static thread_local std::pair<std::string, SharedConfig> last;
  if (!last.second || last.first != resolved) {
    last = {resolved, std::make_shared<const config::StudyConfig>(
                          config::parse_study(resolved, file.string() + " (its config)"))};
  }
  return last.second;
}

}  // namespace simrun::store
