#include "api/slurm/slurm.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <iterator>
#include <sstream>
#include <stdexcept>

#include "api/process.hpp"
#include "core/text.hpp"

namespace simrun::api::slurm {
namespace {

std::string output_of(const std::vector<std::string>& command) {
  const ProcessResult result = run_process(command);
  if (!result.started) {
    throw std::runtime_error(fmt::format(
        "cannot run {}; submit from a Slurm login node, or see the scripts with --dry-run", command.front()));
  }
  if (result.status != 0) {
    throw std::runtime_error(
        fmt::format("{} failed; once its complaint above is met, submit again", command.front()));
  }
  return result.output;
}

}  // namespace

std::string shell_word(std::string_view text) {
  const auto is_plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::string_view("%+,-./:=@_").find(c) != std::string_view::npos;
  };
  if (!text.empty() && std::ranges::all_of(text, is_plain)) return std::string(text);
  std::string word = "'";
  for (const char c : text) word += c == '\'' ? "'\\''" : std::string(1, c);
  return word + "'";
}

std::string shell_line(const std::vector<std::string>& words) {
  std::vector<std::string> quoted(words.size());
  std::ranges::transform(words, quoted.begin(), shell_word);
  return join(quoted, " ");
}

std::string log_pattern(const std::string& folder, const std::string& pattern) {
  // One backslash anywhere turns all of Slurm's patterns off, and the tasks then share a log.
  const char special = folder.find('\\') != std::string::npos ? '\\' : '%';
  std::string escaped;
  for (const char c : folder) escaped.append(c == special ? 2 : 1, c);
  return escaped + "/" + pattern;
}

std::string submit(const std::vector<std::string>& command) {
  const std::string output = output_of(command);
  // A site's wrapper may print a banner first, and ";CLUSTER" may follow the number.
  std::istringstream lines(output);
  std::string job;
  for (std::string line; std::getline(lines, line);) {
    line = line.substr(0, line.find(';'));
    if (!line.empty() && line.find_first_not_of("0123456789") == std::string::npos) job = line;
  }
  if (job.empty()) throw std::runtime_error(fmt::format("sbatch gave no job number, but {}", quote(output)));
  return job;
}

std::set<std::string> queued_jobs() {
  std::istringstream jobs(output_of(
      {"squeue", "--noheader", "--all", "--array", "--format=%i", fmt::format("--user={}", getuid())}));
  return {std::istream_iterator<std::string>(jobs), {}};
}

}  // namespace simrun::api::slurm
