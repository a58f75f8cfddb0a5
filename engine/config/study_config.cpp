#include "config/study_config.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <limits>

#include "analysis/cohort.hpp"
#include "config/answers_config.hpp"
#include "config/design_config.hpp"
#include "config/measures_config.hpp"
#include "config/pipeline_config.hpp"
#include "config/truth_config.hpp"
#include "core/text.hpp"
#include "study/revision.hpp"

namespace simrun::config {
namespace {

std::string read_study_name(const ConfigNode& root) {
  const ConfigNode place = root.find("name").value_or(root);
  std::string name = root.text_or("name", std::filesystem::path(root.origin()).stem().string());
  check_name(place, name);
  if (name.find('/') != std::string::npos) {
    place.fail("names the file results/NAME.h5, so it cannot hold a slash; --out sets another folder");
  }
  return name;
}

PipelineContext pipeline_context(const study::Scenario& scenario) {
  const analysis::Outcome outcome = scenario.outcome();
  PipelineContext context;
  context.reads_methods = false;
  context.more_index_keys = {"training"};
  context.columns = scenario.columns();
  context.time_to_event = outcome.time.has_value();
  context.has_horizon = outcome.has_horizon();
  context.outcome_columns = {outcome.value};
  if (outcome.time) context.outcome_columns.push_back(*outcome.time);
  if (const auto time = scenario.uncensored_time()) context.outcome_columns.push_back(*time);
  std::vector<std::string> predictors = scenario.columns();
  std::erase(predictors, study::kTreatment);
  for (const std::string& name : context.outcome_columns) std::erase(predictors, name);
  context.list_predictors = [predictors] { return predictors; };
  return context;
}

// A scenario does not declare the kinds of its columns, but a few draws show them. Missing values pass.
bool draws_satisfy(const ConfigNode& place, const study::Study& study, const std::string& column,
                   bool (*rule)(float)) {
  const study::Cell& cell = study.cells.front();
  const std::vector<std::string> columns = cell.scenario->columns(), wanted = {column};
  const auto position = std::ranges::find(columns, column) - columns.begin();
  return place.blame([&] {
    const std::unique_ptr<study::Sampler> sampler = cell.scenario->sampler(wanted);
    sampler->seed(random::Key(0));
    const std::size_t count = std::min<std::size_t>(sampler->next_trial(cell.trial_size).treated, 32);
    const float* values = sampler->next_block(true, count)[position];
    return std::all_of(values, values + count, [&](float value) { return std::isnan(value) || rule(value); });
  });
}

bool is_a_risk(float value) { return value >= 0 && value <= 1; }

// The key `effects` that an index follows, where there is one.
ConfigNode effects_node(const ConfigNode& root, const analysis::IndexSpec& index) {
  return (index.own_effects ? root.at("indices").at(index.name) : root).at("effects");
}

void check_contrasts(const ConfigNode& root, const study::Study& study) {
  using effects::Contrast;
  const auto require = [&](const ConfigNode& place, const std::string& column, bool (*rule)(float),
                           std::string_view need) {
    if (draws_satisfy(place, study, column, rule)) return;
    place.fail(fmt::format("{}, and the scenario's {} takes other values", need, quote(column)));
  };
  constexpr std::string_view kOddsNeed = "a log_odds_ratio needs 0 or 1";
  for (const analysis::IndexSpec& index : study.pipeline.indices) {
    const ConfigNode node = root.at("indices").at(index.name);
    const Contrast of_outcome = study.pipeline.effects_of(index).contrast;
    if (needs_risks(of_outcome))
      require(effects_node(root, index), study.cells.front().scenario->outcome().value, is_a_risk, kOddsNeed);
    if (index.column() && needs_risks(index.contrast)) require(node, *index.column(), is_a_risk, kOddsNeed);
    if (index.column() && index.time()) {
      require(
          node.at("time"), *index.time(), [](float time) { return time >= 0; }, "a time is at least 0");
      require(
          node.at("event"), *index.column(), [](float event) { return event == 0 || event == 1; },
          "an event is 1 and censoring 0");
    }
    if (of_hazards(of_outcome) && analysis::reads_control_risk(index))
      node.fail("a study of a log_hazard_ratio has no true control_risk_logit; take it out of the formula");
  }
}

// What the shared reader cannot know without the scenario and the design.
void check_against_design(const ConfigNode& root, const study::Study& study) {
  const std::string outcome = study.cells.front().scenario->outcome().value;
  for (const analysis::IndexSpec& index : study.pipeline.indices) {
    if (std::ranges::count(study.pipeline.effects_of(index).adjust.columns(), study::kTreatment) > 0) {
      const ConfigNode effects = effects_node(root, index);
      (effects.has("adjust") ? effects : root.at("effects"))
          .at("adjust")
          .fail("the treatment Z is in the model already; remove it");
    }
    if (!index.learner()) continue;
    const ConfigNode node = root.at("indices").at(index.name).at("learner");
    if (index.learner()->family == learners::Family::binomial &&
        !draws_satisfy(node, study, outcome, is_a_risk)) {
      node.fail("the family binomial needs an outcome of 0 or 1, which this scenario's is not; use gaussian");
    }
    const double horizon = study.cells.front().scenario->outcome().horizon;
    if (index.learner()->truncate.value_or(horizon) < horizon) {
      node.at("truncate").fail(fmt::format("must be at least the outcome's horizon, {}", horizon));
    }
    if (const std::optional<std::string>& baseline = index.learner()->baseline) {
      const auto training = study.training.find(index.name);
      const auto fewest = training != study.training.end()
                              ? training->second.trials
                              : std::ranges::min_element(study.cells, {}, &study::Cell::trials)->trials;
      const std::size_t number = std::strtoull(baseline->c_str(), nullptr, 10);
      if (number < 1 || number > fewest || std::to_string(number) != *baseline) {
        node.at("baseline").fail(fmt::format("must name a trial that every cell has: 1 to {}", fewest));
      }
    }
  }
}

void read_training(const ConfigNode& root, study::Study& study) {
  for (analysis::IndexSpec& index : study.pipeline.indices) {
    const ConfigNode node = root.at("indices").at(index.name);
    const auto training = node.find("training");
    if (!training) continue;
    if (!index.learner()) node.refuse_keys({"training"}, "an index that is not fitted");
    if (node.boolean_or("cross_fit", false))
      node.at("cross_fit")
          .fail("with training, the index is fitted on none of the N trials already; remove this key");
    std::get<analysis::LearnedIndex>(index.kind).cross_fit = false;
    training->allow_keys({"trials", "trial_size"});
    study.training[index.name] = {training->at("trials").integer(1, kMostTrials),
                                  training->integer_or("trial_size", 0, kSmallestTrial, kLargestTrial)};
  }
}

void write_training(const study::Study& study, Json& root) {
  Json indices = *root.find("indices");
  for (const auto& [name, training] : study.training) {
    Json index = *indices.find(name), keys = Json::object({{"trials", training.trials}});
    if (training.trial_size > 0) keys.set("trial_size", training.trial_size);
    indices.set(name, index.set("training", keys));
  }
  root.set("indices", std::move(indices));
}

StudyConfig read_study(const ConfigNode& root, const StudyOverrides& overrides) {
  if (!root.has("scenario") && (root.has("data") || root.has("estimates"))) {
    root.fail("this describes an analysis of trials, not a simulation study; use 'simrun analyze'");
  }
  root.allow_keys({"name", "seed", "replicates", "scenario", "design", "indices", "effects", "inference",
                   "truth", "precision", "planning", "comparisons", "prediction", "estimands", "revision"});
  study::Study study;
  study.name = read_study_name(root);
  study.seed = overrides.seed.value_or(
      root.integer_or("seed", study.seed, 0, std::numeric_limits<std::uint64_t>::max()));
  if (!overrides.replicates || root.has("replicates")) {
    study.replicates = root.at("replicates").integer(1, kMaxReplicates);
  }
  study.replicates = overrides.replicates.value_or(study.replicates);

  const ScenarioConfig scenario(root.at("scenario"), asks_for_hazard_ratio(root),
                                mixes_hazards_and_risks(root));
  Json resolved = Json::object({{"name", study.name},
                                {"seed", study.seed},
                                {"replicates", study.replicates},
                                {"scenario", scenario.json()}});
  resolved.set("design", read_design(root.at("design"), scenario, study));

  if (study.has_participants()) {
    study.pipeline = read_pipeline(root, pipeline_context(*study.cells.front().scenario));
    read_training(root, study);
    check_against_design(root, study);
    check_contrasts(root, study);
    write_pipeline(study.pipeline, resolved);
    write_training(study, resolved);
  } else {
    root.refuse_keys({"indices", "effects"}, kTrialsAlone);
    study.pipeline = {
        {{"estimates", analysis::MarkerIndex{study::kStatedAlpha}}}, {}, read_inference(root, false)};
  }
  read_answers(root, study);
  study.truth = read_truth(root, study);
  read_measure_settings(root, study);

  write_answers(study, resolved);
  resolved.set("truth", truth_json(study.truth));
  if (const auto prediction = root.find("prediction")) {
    prediction->allow_keys({"trials"});
    study.predicted_trials = prediction->at("trials").integer(1, kMostTrials);
    resolved.set("prediction", Json::object({{"trials", study.predicted_trials}}));
  }
  write_measure_settings(study, resolved);
  const auto stated = static_cast<int>(root.integer_or("revision", 1, 1, std::numeric_limits<int>::max()));
  study.revision = overrides.as_stored ? stated : study::has_revised_results(study) ? study::kRevision : 1;
  if (study.revision > 1) resolved.set("revision", study.revision);
  return {std::move(study), resolved.dump(), root.has("truth")};
}

}  // namespace

StudyConfig load_study(const std::filesystem::path& file, const StudyOverrides& overrides) {
  return read_study(ConfigNode::load(file), overrides);
}

StudyConfig with_truth(StudyConfig config, const study::TruthSpec& truth) {
  config.study.truth = truth;
  config.resolved = Json::parse(config.resolved, "config").set("truth", truth_json(truth)).dump();
  return config;
}

StudyConfig parse_study(std::string_view utf8, const std::string& origin, const StudyOverrides& overrides) {
  return read_study(ConfigNode::parse(utf8, origin), overrides);
}

}  // namespace simrun::config
