#include "store/source.hpp"

#include <fmt/format.h>

#include <cerrno>
#include <system_error>
#include <utility>

#include "core/context.hpp"
#include "core/error.hpp"
#include "core/version.hpp"
#include "simd/targets.hpp"
#include "store/journal.hpp"
#include "store/results_file.hpp"

namespace simrun::store {

namespace fs = std::filesystem;

namespace {

struct OpenedSources {
  Sources sources;
  std::string warning;
};

OpenedSources open_file_and_journal(const fs::path& file) {
  if (fs::exists(file) && !fs::is_regular_file(file)) {
    throw InputError(fmt::format("{} is not a file; name a results file, such as {}", file.string(),
                                 fs::is_directory(file) ? (file / "study.h5").string() : "study.h5"));
  }
  // The journal comes first: a writer removes it only after its replicates are in the results file.
  std::unique_ptr<Journal> journal;
  if (auto found = PosixFile::find(journal_path(file)))
    journal = std::make_unique<Journal>(std::move(*found));

  OpenedSources opened{{}, journal ? journal->damage_report() : ""};
  if (auto found = PosixFile::find(file); found && found->size() > 0)
    opened.sources.push_back(open_results_file(std::move(*found)));
  if (journal && !journal->jobs().empty()) opened.sources.push_back(std::move(journal));
  return opened;
}

OpenedSources open_current_files(const fs::path& file) {
  constexpr int kMostAttempts = 3;
  for (int attempt = 1;; ++attempt) {
    try {
      return open_file_and_journal(file);
    } catch (const std::system_error& error) {
      if (is_fault_of_path(error)) throw InputError(error.what());
      // On NFS, a file that another node has replaced can be read only by opening its name again.
      if (error.code().value() != ESTALE || attempt == kMostAttempts) throw;
    }
  }
}

void require_some(const Sources& sources, const fs::path& file) {
  if (!sources.empty()) return;
  throw InputError(fmt::format("{} {}; name a results file that `simrun run` wrote", file.string(),
                               fs::exists(file) ? "is empty" : "does not exist"));
}

}  // namespace

Build this_build() {
  return {std::string(program_version()), std::string(program_commit()), simd::current_target()};
}

Sources open_sources(const fs::path& file) {
  OpenedSources opened = open_current_files(file);
  if (!opened.warning.empty()) Context::current().warn(opened.warning);
  return std::move(opened.sources);
}

Sources require_sources(const fs::path& file) {
  Sources sources = open_sources(file);
  require_some(sources, file);
  return sources;
}

Header stored_header(const fs::path& file) {
  const Sources sources = open_current_files(file).sources;
  require_some(sources, file);
  return sources.front()->header();
}

SharedConfig stored_config(const std::string& resolved, const fs::path& file) {
  static thread_local std::pair<std::string, SharedConfig> last;
  if (!last.second || last.first != resolved) {
    last = {resolved, std::make_shared<const config::StudyConfig>(config::parse_study(
                          resolved, file.string() + " (its config)", {.as_stored = true}))};
  }
  return last.second;
}

}  // namespace simrun::store
