#include "api/slurm/slurm.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cstdlib>
#include <sstream>
#include <stdexcept>

#include "api/process.hpp"
#include "core/error.hpp"
#include "core/text.hpp"

namespace simrun::api::slurm {
namespace {

// Whether a variable of the caller's would change what squeue lists, or how the jobs run. Those that choose
// an account, a partition or resources are the user's or the site's to set.
bool misleads_slurm(std::string_view variable) {
  constexpr std::array<std::string_view, 11> kSetBySubmit = {"ARRAY_INX",  "ERROR",     "INPUT",  "JOB_NAME",
                                                             "NO_REQUEUE", "OPEN_MODE", "OUTPUT", "QUIET",
                                                             "REQUEUE",    "SIGNAL",    "WAIT"};
  // The rest of SLURM_* describes the job that the caller is in, and new jobs would inherit it.
  constexpr std::array<std::string_view, 3> kFindsTheController = {"SLURM_CONF", "SLURM_JWT", "SLURM_SACK_"};
  const std::string_view name = variable.substr(0, variable.find('='));
  if (name.starts_with("SBATCH_"))
    return std::ranges::count(kSetBySubmit, name.substr(name.find('_') + 1)) > 0;
  if (name.starts_with("SLURM_")) {
    return name != "SLURM_CLUSTERS" && std::ranges::none_of(kFindsTheController, [&](std::string_view start) {
             return name.starts_with(start);
           });
  }
  return name.starts_with("SQUEUE_");
}

std::vector<std::string> environment_for_slurm() {
  std::vector<std::string> variables = own_environment();
  std::erase_if(variables, misleads_slurm);
  return variables;
}

// sbatch takes any unambiguous start of a long option, of which `shortest` is the shortest.
bool is_long_option(std::string_view word, std::string_view shortest, std::string_view whole) {
  const std::string_view name = word.substr(0, word.find('='));
  return name.starts_with(shortest) && whole.starts_with(name);
}

bool is_number(std::string_view text) {
  return !text.empty() && text.find_first_not_of("0123456789") == std::string_view::npos;
}

// "123" or "123;CLUSTER". A site's wrapper may add a banner, or drop --parsable.
std::optional<Job> job_in_reply(const std::string& reply) {
  constexpr std::string_view kPlainReply = "Submitted batch job ";
  std::optional<Job> found;
  std::istringstream lines(reply);
  for (std::string line; std::getline(lines, line);) {
    line.erase(line.find_last_not_of(" \r") + 1);
    const bool is_plain = line.starts_with(kPlainReply);
    if (is_plain) line.erase(0, kPlainReply.size());
    const std::string_view separator = is_plain ? " on cluster " : ";";
    const std::size_t end = line.find(separator);
    Job job{line.substr(0, end), end == std::string::npos ? "" : line.substr(end + separator.size())};
    if (is_number(job.number)) found = std::move(job);
  }
  return found;
}

// Visits each job with what `format` shows after its number.
template <typename Visitor>
void read_queue(const std::string& clusters, const std::string& format, const Visitor& visit) {
  // Under --noheader, newer releases do not say which cluster a job is on.
  const std::vector<std::string> command = {"squeue",
                                            clusters.empty() ? "--noheader" : "--clusters=" + clusters,
                                            "--all",
                                            "--array",
                                            "--format=" + format,
                                            fmt::format("--user={}", getuid())};
  std::vector<std::string> environment = environment_for_slurm();
  std::erase_if(environment,
                [](const std::string& variable) { return variable.starts_with("SLURM_CLUSTERS="); });
  const ProcessResult result = run_process(command, environment);
  if (!result.started) throw std::runtime_error("cannot run squeue; submit from a Slurm login node");
  if (result.status != 0)
    throw std::runtime_error("squeue failed; once its complaint above is met, submit again");

  constexpr std::string_view kHeading = "CLUSTER: ";
  std::string cluster = clusters;
  std::istringstream lines(result.output);
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with(kHeading)) cluster = line.substr(kHeading.size());
    std::istringstream words(line);
    std::string number;
    std::string rest;
    std::getline(words >> number >> std::ws, rest);
    const std::size_t bar = number.find('_');
    if (is_number(number.substr(0, bar)) && (bar == std::string::npos || is_number(number.substr(bar + 1))))
      visit(Job{number, cluster}, rest);
  }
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

void check_sbatch_options(const std::vector<std::string>& options) {
  struct Refused {
    std::string_view letter, shortest, whole, reason;
  };
  constexpr std::string_view kQueuesNothing =
      "would queue nothing; leave it out, or put --dry-run before the --";
  constexpr std::array<Refused, 7> kRefused = {{
      {"-a", "--ar", "--array", "is set by submit; leave it out (--shards and --at-once shape the array)"},
      {"", "--wr", "--wrap", "would replace the script of submit; leave it out"},
      {"-Q", "--qu", "--quiet", "would hide the job's number, which submit must record; leave it out"},
      {"", "--te", "--test-only", kQueuesNothing},
      {"-h", "--he", "--help", kQueuesNothing},
      {"", "--usa", "--usage", kQueuesNothing},
      {"-V", "--vers", "--version", kQueuesNothing},
  }};
  for (const std::string& option : options) {
    for (const auto& [letter, shortest, whole, reason] : kRefused) {
      if (is_long_option(option, shortest, whole) || (!letter.empty() && option.starts_with(letter)))
        throw InputError(fmt::format("the sbatch option {} {}", quote(option), reason));
    }
  }
}

std::string requested_clusters(const std::vector<std::string>& options) {
  std::string clusters;
  for (const char* name : {"SLURM_CLUSTERS", "SBATCH_CLUSTERS"}) {
    if (const char* value = std::getenv(name); value != nullptr && *value != '\0') clusters = value;
  }
  for (auto word = options.begin(); word != options.end(); ++word) {
    const bool is_long = is_long_option(*word, "--cluster", "--clusters");
    if (!is_long && !word->starts_with("-M")) continue;
    if (is_long ? word->find('=') != std::string::npos : word->size() > 2) {
      clusters = word->substr(is_long ? word->find('=') + 1 : 2);
    } else if (word + 1 != options.end()) {
      clusters = *++word;
    }
  }
  return clusters;
}

SbatchReply sbatch(const std::vector<std::string>& command) {
  const ProcessResult result = run_process(command, environment_for_slurm());
  return {result.started, result.status == 0, job_in_reply(result.output)};
}

std::set<Job> queued_jobs(const std::string& clusters) {
  std::set<Job> jobs;
  read_queue(clusters, "%i", [&](const Job& job, const std::string&) { jobs.insert(job); });
  return jobs;
}

std::set<Job> queued_jobs_running(const std::string& script, const std::string& clusters) {
  std::set<Job> jobs;
  read_queue(clusters, "%i %o", [&](const Job& job, const std::string& command) {
    // Where a site hides commands, to take another job for this one only delays; to miss it doubles the work.
    if (command.empty() || command.starts_with(script.substr(0, script.find('\n')))) jobs.insert(job);
  });
  return jobs;
}

}  // namespace simrun::api::slurm
