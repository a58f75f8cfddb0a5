#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <functional>
#include <stdexcept>

#include "cli/commands.hpp"
#include "cli/example_configs.hpp"
#include "cli/log.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "io/participants_csv.hpp"
#include "io/store/posix_file.hpp"
#include "scenarios/stand-in/stand_in.hpp"

namespace simrun::cli {
namespace {

constexpr std::uint64_t kLargestExampleScale = 100;

void write_whole_file(const std::filesystem::path& path, const std::function<void(std::ostream&)>& write) {
  const io::ScratchFile scratch(io::companion(path, ".tmp"));
  std::ofstream out(scratch.path(), std::ios::binary);
  if (!out)
    throw InputError(
        fmt::format("cannot create {}; name a folder that you may write to", quote(path.string())));
  write(out);
  out.close();
  if (!out) throw std::runtime_error(fmt::format("cannot write {}; is the disk full?", quote(path.string())));
  scratch.replace(path);
}

Exit write_worked_example(const Arguments& arguments) {
  const std::size_t scale = arguments.integer("--scale", 1, kLargestExampleScale).value_or(1);
  const random::Key key(arguments.integer("--seed").value_or(1));
  const std::filesystem::path folder = arguments.text("FOLDER");
  const std::filesystem::path config = folder / "analysis.json", data = folder / "simulated-trials.csv";
  std::error_code error;
  for (const auto& path : {config, data}) {
    if (!std::filesystem::exists(path, error)) continue;
    throw InputError(quote(path.string()) + " exists already; remove it, or name another folder");
  }
  std::filesystem::create_directories(folder, error);
  if (error) throw InputError(fmt::format("cannot create {}: {}", quote(folder.string()), error.message()));

  std::size_t rows = 0;
  write_whole_file(data, [&](std::ostream& out) {
    stand_in::simulate(key, scale, [&](const analysis::Trials& arm) {
      if (rows == 0) io::write_participants_header(out, arm);
      io::write_participants(out, arm);
      rows += arm.table.rows();
    });
  });
  write_whole_file(config, [](std::ostream& out) {
    out << std::ranges::find(example_configs(), "covid-stand-in", &ExampleConfig::name)->text;
  });
  log_info(fmt::format("wrote {} simulated participants to {}; give {} to 'simrun analyze'", rows,
                       quote(data.string()), quote(config.string())));
  return Exit::done;
}

}  // namespace

Command example_command() {
  return {
      .name = "example",
      .summary = "Write a worked analysis: simulated vaccine trials and their config",
      .details =
          "Writes FOLDER/simulated-trials.csv and FOLDER/analysis.json, which repeats the paper's COVID-19 "
          "application. The eight cohorts have the paper's sizes and case counts, but every participant "
          "is simulated, so the results say nothing about these vaccines. It never overwrites a file.",
      .operands = {{"FOLDER", "Where to write; made if need be"}},
      .options = {{"--scale", "K", "Make every cohort K times as large (default: 1, at most 100)"},
                  {"--seed", "S", "Simulate with this seed (default: 1)"}},
      .examples = {"simrun example covid && simrun analyze covid/analysis.json"},
      .run = write_worked_example};
}

}  // namespace simrun::cli
