#include "api/replay_files.hpp"

#include <fmt/format.h>

#include "config/pipeline_config.hpp"
#include "output/participants_csv.hpp"
#include "store/saved_index.hpp"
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

// An analysis cannot draw the training trials, so it is given those indices as saved ones.
Json trained_indices_json(const study::Study& study, std::span<const analysis::IndexResult> results) {
  analysis::Analysis found;
  analysis::Plan plan;
  for (std::size_t i = 0; i < results.size(); ++i) {
    const analysis::IndexSpec& spec = study.pipeline.indices[i];
    if (!study.training.contains(spec.name)) continue;
    plan.pipeline.indices.push_back(spec);
    analysis::IndexAnalysis& index = found.indices.emplace_back();
    index.name = spec.name;
    index.result = results[i];
    index.outline.contrasts = {spec.contrast, study.pipeline.effects_of(spec).contrast};
    index.outline.same_scale = spec.contrast == index.outline.contrasts.outcome;
  }
  return store::saved_indices_json(found, plan, study.cells.front().scenario->outcome());
}

void write_replayed_pipeline(const study::Study& study, std::span<const analysis::IndexResult> results,
                             Json& config) {
  analysis::PipelineSpec pipeline = study.pipeline;
  pipeline.indices.clear();
  for (std::size_t i = 0; i < results.size(); ++i) {
    const bool is_trained = study.training.contains(study.pipeline.indices[i].name);
    if (is_trained && !results[i].fit) continue;
    pipeline.indices.push_back(study.pipeline.indices[i]);
    if (is_trained) pipeline.indices.back().kind = analysis::AppliedIndex{};
  }
  config::write_pipeline(pipeline, config);
  Json indices = *config.find("indices");
  for (const analysis::IndexSpec& index : pipeline.indices) {
    if (!index.as<analysis::AppliedIndex>()) continue;
    Json keys = *indices.find(index.name);
    indices.set(index.name, keys.set("saved", kReplayIndices));
  }
  config.set("indices", std::move(indices));
}

Json replay_config(const study::Study& study, study::Job job,
                   std::span<const analysis::IndexResult> results) {
  const study::Cell& cell = study.cells[job.cell];
  Json config = Json::object({{"title", fmt::format("Simulated data: replicate {} of cell {} of {}",
                                                    job.number, job.cell, study.name)},
                              {"seed", study::pipeline_seed(study, cell, job.number)}});
  Json source = Json::object({{"file", replay_data(study)}});
  if (study.has_participants()) {
    source.set("trial", "trial").set("treatment", study::kTreatment).set("control", 0);
    config.set("data", source.set("outcome", config::outcome_json(cell.scenario->outcome())));
    write_replayed_pipeline(study, results, config);
  } else {
    if (cell.trial_size > 0 || cell.scenario->sets_trial_sizes()) source.set("size", "size");
    config.set("estimates", source);
  }
  return config.set("inference", config::inference_json(replayed_inference(study)));
}

}  // namespace

void write_replay_files(const std::filesystem::path& folder, const study::Study& study,
                        const study::Simulator& simulator, study::Job job,
                        std::span<const analysis::IndexResult> results) {
  std::filesystem::create_directories(folder);
  if (!study.training.empty())
    store::write_whole_file(folder / kReplayIndices, trained_indices_json(study, results).dump() + '\n');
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
  store::write_whole_file(folder / kReplayConfig, [&](std::ostream& out) {
    out << replay_config(study, job, results).dump() << '\n';
  });
}

}  // namespace simrun::api
