#include "api/slurm/submission.hpp"

#include <fmt/format.h>

#include "api/slurm/slurm.hpp"

namespace simrun::api {
namespace {

// Without append, a requeued job would erase its log. The signal gives warning of the time limit.
constexpr std::string_view kScriptStart = R"(#!/bin/sh
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@15
)";

}  // namespace

std::filesystem::path Submission::folder() const { return shard_folder(out); }

std::string Submission::shard_script() const {
  std::vector<std::string> words = {program, "run", config_file()};
  words.insert(words.end(), run_options.begin(), run_options.end());
  if (reuses_out) words.insert(words.end(), {"--reuse", out});
  return fmt::format(R"({0}shard=$(($1 + SLURM_ARRAY_TASK_ID))
# Slurm signals only the script's own process, so simrun takes its place.
exec {1} \
  --shard "$shard/{2}" --out {3}/"$shard-of-{2}.h5"
)",
                     kScriptStart, slurm::shell_line(words), shards, slurm::shell_word(folder().string()));
}

std::string Submission::merge_script() const {
  return fmt::format("{}exec {}\n", kScriptStart,
                     slurm::shell_line({program, "merge", "--config", config_file(), "--shards",
                                        std::to_string(shards), "--out", out, folder()}));
}

}  // namespace simrun::api
