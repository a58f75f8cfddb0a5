#include "io/replay_files.hpp"

#include <fmt/core.h>

#include <fstream>
#include <functional>
#include <stdexcept>

#include "io/participants_csv.hpp"
#include "io/pipeline_config.hpp"
#include "io/store/posix_file.hpp"

namespace simrun::io {
namespace {

void write_whole_file(const std::filesystem::path& file, const std::function<void(std::ostream&)>& write) {
  const ScratchFile scratch(companion(file, ".tmp"));
  std::ofstream out(scratch.path());
  write(out);
  out.close();
  if (!out) throw std::runtime_error("cannot write " + file.string());
  scratch.replace(file);
}

Json replay_config(const study::Study& study, study::Job job) {
  const study::Cell& cell = study.cells[job.cell];
  const analysis::Outcome outcome = cell.scenario->outcome();
  const Json columns =
      outcome.time
          ? Json::object({{"time", *outcome.time}, {"event", outcome.value}, {"horizon", outcome.horizon}})
          : Json(outcome.value);
  Json config = Json::object({{"title", fmt::format("Simulated data: replicate {} of cell {} of {}",
                                                    job.number, job.cell, study.name)},
                              {"seed", study::pipeline_seed(study, cell, job.number)},
                              {"data", Json::object({{"file", kReplayData},
                                                     {"trial", "trial"},
                                                     {"treatment", study::kTreatment},
                                                     {"control", 0},
                                                     {"outcome", columns}})}});
  write_pipeline(study.pipeline, config);
  return config;
}

}  // namespace

void write_replay_files(const std::filesystem::path& folder, const study::Study& study,
                        const study::Simulator& simulator, study::Job job) {
  std::filesystem::create_directories(folder);
  write_whole_file(folder / kReplayData, [&](std::ostream& out) {
    for (std::size_t trial = 0; trial < study.cells[job.cell].trials && out; ++trial) {
      const analysis::Trials rows = simulator.participants(job.cell, job.number, trial, 1);
      if (trial == 0) write_participants_header(out, rows);
      write_participants(out, rows);
    }
  });
  write_whole_file(folder / kReplayConfig,
                   [&](std::ostream& out) { out << replay_config(study, job).dump() << '\n'; });
}

}  // namespace simrun::io
