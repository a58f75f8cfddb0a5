#include "study/prediction_scores.hpp"

#include <cmath>
#include <map>

#include "analysis/cohort.hpp"
#include "analysis/predictions.hpp"
#include "core/context.hpp"
#include "study/participants.hpp"
#include "study/quasi/fresh_trials.hpp"
#include "study/statistics.hpp"

namespace simrun::study {
namespace {

// The fresh trials' estimated effects under each fitted index. Only as many are held as a replicate has.
std::vector<std::vector<analysis::LabelledEffect>> fresh_effects(
    const Study& study, const Cell& cell, std::span<const analysis::IndexResult> results, random::Key key) {
  const analysis::PipelineSpec& pipeline = study.pipeline;
  const std::vector<std::string> columns = columns_needed(pipeline, *cell.scenario);
  const std::size_t at_once = fits_an_index(pipeline) ? cell.trials : 1;
  std::vector<std::vector<analysis::LabelledEffect>> fresh(results.size());
  for (std::size_t first = 0; first < study.predicted_trials; first += at_once) {
    analysis::Trials trials =
        simulate_trials(cell, columns, key, first, std::min(at_once, study.predicted_trials - first));
    analysis::tie_times(trials, pipeline.indices);
    trials.holdout = trials.labels;
    for (std::size_t i = 0; i < results.size(); ++i) {
      analysis::IndexSpec applied = pipeline.indices[i];
      if (!applied.column() && !results[i].fit) continue;
      if (results[i].fit) applied.kind = analysis::AppliedIndex{*results[i].fit};
      const auto found =
          analysis::estimate_effects(trials, applied, pipeline.effects, key.child("effects")).holdout;
      // Only true effects are predicted, which needs no beta.
      for (const analysis::LabelledEffect& trial : found) fresh[i].emplace_back(trial).effect.var_beta = kNaN;
    }
  }
  return fresh;
}

// The fresh trials' true effects on the outcome, for the indices that have these effects. Their error is at
// most a tenth of the standard error of the mean beta, which no interval is narrower than.
std::vector<double> betas_under(const analysis::EffectsSpec& effects, const Study& study, const Cell& cell,
                                std::span<const analysis::IndexResult> results, random::Key key) {
  const StageTimer timer(Stage::truth);
  double error = kInfinity;
  for (std::size_t i = 0; i < results.size(); ++i) {
    if (&study.pipeline.effects_of(study.pipeline.indices[i]) != &effects) continue;
    double precision = 0;
    for (const analysis::LabelledEffect& trial : results[i].trials) precision += 1 / trial.effect.var_beta;
    error = std::min(error, 0.1 / std::sqrt(precision));
  }
  return true_betas(cell.scenario->for_truth_of(effects.contrast), effects.contrast, key,
                    study.predicted_trials, error);
}

std::vector<PredictionScore> scores_of(std::span<const analysis::PredictedTrial> predicted,
                                       std::span<const double> betas) {
  std::vector<PredictionScore> scores;
  for (std::size_t form = 0; form < analysis::kPredictionForms.size(); ++form) {
    RunningMean covered, width;
    for (const analysis::PredictedTrial& trial : predicted) {
      const meta::Inference& interval = trial.predictions[form];
      const double beta = betas[trial_number(trial.observed.trial)];
      if (std::isnan(beta + interval.lower + interval.upper)) continue;
      covered.add(interval.lower <= beta && beta <= interval.upper ? 1 : 0);
      width.add(interval.upper - interval.lower);
    }
    scores.push_back({covered.mean(), width.mean()});
  }
  return scores;
}

}  // namespace

std::vector<std::vector<PredictionScore>> score_predictions(const Study& study, const Cell& cell,
                                                            std::span<const analysis::IndexResult> results,
                                                            random::Key key) {
  const analysis::PipelineSpec& pipeline = study.pipeline;
  std::vector<std::vector<analysis::LabelledEffect>> fresh;
  std::map<const analysis::EffectsSpec*, std::vector<double>> betas;
  if (study.has_participants()) {
    fresh = fresh_effects(study, cell, results, key);
  } else {
    DrawnTrials drawn = draw_trials_alone(cell, key, study.predicted_trials);
    fresh = {std::move(drawn.estimates)};
    betas[&pipeline.effects] = std::move(drawn.true_betas);
  }
  std::vector<std::vector<PredictionScore>> scores;
  for (std::size_t i = 0; i < results.size(); ++i) {
    const analysis::IndexSpec& index = pipeline.indices[i];
    const analysis::EffectsSpec& effects = pipeline.effects_of(index);
    if (!betas.contains(&effects)) betas[&effects] = betas_under(effects, study, cell, results, key);
    const StageTimer timer(Stage::intervals);
    const bool same_scale = index.learner() && index.contrast == effects.contrast;
    scores.push_back(
        scores_of(analysis::predict_trials(results[i], fresh[i], same_scale, pipeline.inference.level),
                  betas[&effects]));
  }
  return scores;
}

}  // namespace simrun::study
