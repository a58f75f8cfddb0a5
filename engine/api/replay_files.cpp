#include "api/replay_files.hpp"

#include <fmt/format.h>

#include "config/pipeline_config.hpp"
#include "output/participants_csv.hpp"
#include "store/whole_file.hpp"

namespace simrun::api {
namespace {

Json replay_config(const study::Study& study, study::Job job) {
  const study::Cell& cell = study.cells[job.cell];
  const Json columns = config::outcome_json(cell.scenario->outcome());
  Json config = Json::object({{"title", fmt::format("Simulated data: replicate {} of cell {} of {}",
                                                    job.number, job.cell, study.name)},
                              {"seed", study::pipeline_seed(study, cell, job.number)},
                              {"data", Json::object({{"file", kReplayData},
                                                     {"trial", "trial"},
                                                     {"treatment", study::kTreatment},
                                                     {"control", 0},
                                                     {"outcome", columns}})}});
  config::write_pipeline(study.pipeline, config);
  return config;
}

}  // namespace

void write_replay_files(const std::filesystem::path& folder, const study::Study& study,
                        const study::Simulator& simulator, study::Job job) {
  std::filesystem::create_directories(folder);
  store::write_whole_file(folder / kReplayData, [&](std::ostream& out) {
    for (std::size_t trial = 0; trial < study.cells[job.cell].trials && out; ++trial) {
      const analysis::Trials rows = simulator.participants(job.cell, job.number, trial, 1);
      if (trial == 0) output::write_participants_header(out, rows);
      output::write_participants(out, rows);
    }
  });
  store::write_whole_file(folder / kReplayConfig,
                          [&](std::ostream& out) { out << replay_config(study, job).dump() << '\n'; });
}

}  // namespace simrun::api
