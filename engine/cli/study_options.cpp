#include "cli/study_options.hpp"

#include <fmt/core.h>

#include "core/machine.hpp"

namespace simrun::cli {

namespace fs = std::filesystem;

Operand study_operand() { return {"STUDY.json", "The study's config"}; }
Option out_option() { return {"--out", "FILE", "The results file (default: results/NAME.h5)"}; }
Option replicates_option() {
  return {"--replicates", "R", "Replicates in each cell, in place of the config's"};
}
Option seed_option() { return {"--seed", "S", "The seed, in place of the config's"}; }
Option threads_option() {
  return {"--threads", "T",
          "Threads (default: the least of CPU affinity, cgroup quota and Slurm allocation)"};
}

io::SharedConfig chosen_study(const Arguments& arguments) {
  return std::make_shared<const io::StudyConfig>(io::load_study(
      arguments.text("STUDY.json"),
      {arguments.integer("--replicates", 1, io::kMaxReplicates), arguments.integer("--seed")}));
}

fs::path chosen_output(const Arguments& arguments, const study::Study& study) {
  return arguments.text("--out", "results/" + study.name + ".h5");
}

std::size_t chosen_threads(const Arguments& arguments) {
  return arguments.integer("--threads", 1, kMaxThreads).value_or(default_threads());
}

fs::path shard_folder(const fs::path& results) { return results.string() + ".shards"; }

fs::path shard_file(const fs::path& results, study::Shard shard) {
  return shard_folder(results) / fmt::format("{}-of-{}.h5", shard.index, shard.count);
}

}  // namespace simrun::cli
