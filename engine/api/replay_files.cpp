#include "api/replay_files.hpp"

#include <fmt/format.h>

#include "config/pipeline_config.hpp"
#include "output/participants_csv.hpp"
#include "store/whole_file.hpp"
#include "study/answers.hpp"

namespace simrun::api {
namespace {

// An analysis has no named methods, and gives the line unasked.
meta::InferenceSpec replayed_inference(const study::Study& study) {
  meta::InferenceSpec inference = study.pipeline.inference;
  std::erase_if(inference.methods, [&](const std::string& name) {
    return name == study::kLineMethod || study.named_methods.contains(name);
  });
  if (inference.methods.empty()) inference.methods = {"wald"};
  return inference;
}

Json replay_config(const study::Study& study, study::Job job) {
  const study::Cell& cell = study.cells[job.cell];
  Json config = Json::object({{"title", fmt::format("Simulated data: replicate {} of cell {} of {}",
                                                    job.number, job.cell, study.name)},
                              {"seed", study::pipeline_seed(study, cell, job.number)}});
  Json source = Json::object({{"file", replay_data(study)}});
  if (study.has_participants()) {
    source.set("trial", "trial").set("treatment", study::kTreatment).set("control", 0);
    config.set("data", source.set("outcome", config::outcome_json(cell.scenario->outcome())));
    config::write_pipeline(study.pipeline, config);
  } else {
    if (cell.trial_size > 0 || cell.scenario->sets_trial_sizes()) source.set("size", "size");
    config.set("estimates", source);
  }
  return config.set("inference", config::inference_json(replayed_inference(study)));
}

}  // namespace

void write_replay_files(const std::filesystem::path& folder, const study::Study& study,
                        const study::Simulator& simulator, study::Job job) {
  std::filesystem::create_directories(folder);
  store::write_whole_file(folder / replay_data(study), [&](std::ostream& out) {
    if (!study.has_participants())
      return output::write_trial_estimates(
          out, simulator.estimates(job.cell, job.number, study.cells[job.cell].trials));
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
