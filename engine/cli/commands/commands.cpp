#include "cli/commands/commands.hpp"

namespace simrun::cli {

const std::vector<Command>& commands() {
  static const std::vector<Command> all = {
      // Running a study
      run_command(),
      status_command(),
      submit_command(),
      merge_command(),

      // Reading its results
      summary_command(),
      export_command(),
      replay_command(),
      generate_command(),

      // Analysing trials
      analyze_command(),
      predict_command(),

      // Drawing
      report_command(),
      figures_command(),

      // Setting up
      example_command(),
      init_command(),
      completion_command(),
  };
  return all;
}

const std::vector<Option>& global_options() {
  static const std::vector<Option> all = {
      {"--simd", "SET", "Hold the kernels to one instruction set (default: $SIMRUN_SIMD, or the best)"},
      {"--quiet", "", "Log only warnings and errors"},
  };
  return all;
}

}  // namespace simrun::cli
