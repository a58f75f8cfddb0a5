// The constants are nanoseconds on one core with AVX2, read from `simrun run --profile` on the example
// studies. Shards are dealt by them, and a release's shards must fit with a later one's. So a constant that
// has been released stays, or moves to `Prices` to have a value for today beside it.
#include <algorithm>
#include <set>
#include <stdexcept>

#include "analysis/evidence.hpp"
#include "learners/learner.hpp"
#include "study/answers.hpp"
#include "study/participants.hpp"
#include "study/simulator.hpp"

namespace simrun::study {
namespace {

struct Prices {
  double reml_trial;
  double prediction;  // of the fits on which all of an index's predictions rest
  double prediction_trial;
  bool counts_refits;  // for the cross-fitted effects of an index that is fitted in sample
};

constexpr Prices kTodaysPrices = {
    .reml_trial = 1e4, .prediction = 1.5e6, .prediction_trial = 2e4, .counts_refits = true};
constexpr Prices kDealingPrices = {
    .reml_trial = 1e5, .prediction = 4e6, .prediction_trial = 0, .counts_refits = false};

double family_nanoseconds(meta::MethodFamily family, double draws, double trials, const Prices& prices) {
  using enum meta::MethodFamily;
  switch (family) {
    case wald:
    case weighted_regression:
      return 0;
    case bootstrap:
      return draws * (15 + trials);
    case bayes:
    case bayes_origin:
      return 5e5 + 5e4 * trials;
    case reml:
      return prices.reml_trial * trials;
    case calibrated:
      return 1e4 * trials;
    case small_sample:
      return 5e5;
    case verdict:
      return 1e6 + 1e5 * trials;
  }
  throw std::logic_error("no such family of methods");
}

// Methods of one family share their work. So, in this model, do the two Bayesian ones.
double inference_nanoseconds(const Study& study, double trials, const Prices& prices) {
  const meta::InferenceSpec& inference = study.pipeline.inference;
  double total = 1e4 + 200 * trials;
  std::set<meta::MethodFamily> families;
  for (const std::string& name : inference.methods) {
    if (underlying_method(study, name) == kLineMethod) {
      total += 3e6 + 1.5e4 * trials;
      continue;
    }
    const meta::Method& method = meta::method_named(underlying_method(study, name));
    if (const auto named = study.named_methods.find(name); named != study.named_methods.end()) {
      total +=
          family_nanoseconds(method.family, static_cast<double>(named->second.bootstrap), trials, prices);
    } else {
      families.insert(method.is_bayesian() ? meta::MethodFamily::bayes : method.family);
    }
  }
  for (const meta::MethodFamily family : families)
    total += family_nanoseconds(family, static_cast<double>(inference.bootstrap), trials, prices);
  return total;
}

double truth_nanoseconds(const TruthSpec& truth, double participant) {
  switch (truth.method) {
    case TruthMethod::quasi_monte_carlo:
      return 1e6 * (1 + participant);
    case TruthMethod::monte_carlo:
      return static_cast<double>(truth.trials) * (500 + participant * static_cast<double>(truth.trial_size));
    case TruthMethod::quadrature:
      return 4e6;
  }
  throw std::logic_error("no such method for the truth");
}

double fits_of(const Study& study, const analysis::IndexSpec& index, std::size_t trials,
               const Prices& prices) {
  if (index.cross_fit()) return static_cast<double>(1 + trials);
  const bool refits = prices.counts_refits && !study.training.contains(index.name) &&
                      (study.predicted_trials > 0 || need_evidence(study, study.answers));
  return static_cast<double>(1 + (refits ? std::min(trials, analysis::kMostSingleRefits) : 0));
}

Cost cost_at(const Prices& prices, const Study& study, const Cell& cell) {
  const analysis::PipelineSpec& pipeline = study.pipeline;
  const auto trials = static_cast<double>(cell.trials),
             size = study.has_participants() ? static_cast<double>(cell.trial_size) : 0;
  const auto variables = static_cast<double>(columns_needed(pipeline, *cell.scenario).size());
  const double rows = trials * size;
  const double truth_trials = study.truth.method == TruthMethod::monte_carlo ? study.truth.trials : 0;

  const auto predicted = static_cast<double>(study.predicted_trials);
  double nanoseconds = 1.2 * variables * rows, fitted_columns = 0, effects_doubles = 0, training_rows = 0;
  for (const analysis::IndexSpec& index : pipeline.indices) {
    const analysis::EffectsSpec& effects = pipeline.effects_of(index);
    const double adjust = effects.adjust.typical_width() + 3;
    const double draws =
        effects.estimator == analysis::Estimator::standardized ? static_cast<double>(effects.bootstrap) : 0;
    const double effect = effects.estimator == analysis::Estimator::means ? 2 : 1.5 * adjust + 2 * draws;
    effects_doubles = std::max(effects_doubles, size * adjust + 8 * draws);
    nanoseconds += effect * rows + 1e3 * adjust * trials + inference_nanoseconds(study, trials, prices);
    if (predicted > 0) {
      nanoseconds += prices.prediction + prices.prediction_trial * trials +
                     predicted * (3e5 + (1.2 * variables + effect) * size);
    }
    if (!index.learner()) continue;
    const auto training = study.training.find(index.name);
    const Cell fitted = training != study.training.end() ? training_cell(training->second, cell) : cell;
    const double fitted_rows = static_cast<double>(fitted.trials) * static_cast<double>(fitted.trial_size);
    if (training != study.training.end()) {
      nanoseconds += 1.2 * variables * fitted_rows;
      training_rows = std::max(training_rows, fitted_rows);
    }
    learners::LearnerCost learner;
    index.learner()->type->add_cost(*index.learner(), {static_cast<double>(fitted.trials)}, learner);
    const double participant = 0.6 * variables + learner.predict;
    nanoseconds += learner.fit * fitted_rows * fits_of(study, index, cell.trials, prices);
    nanoseconds += truth_nanoseconds(study.truth, participant);
    fitted_columns = std::max(fitted_columns, learner.columns + (index.cross_fit() ? 2 : 1) * variables);
  }
  const double rows_held = needs_all_trials(pipeline) ? std::max(rows, training_rows) : size;
  const double doubles = rows_held * (variables + fitted_columns) + effects_doubles + 5 * truth_trials +
                         40 * trials * static_cast<double>(pipeline.indices.size()) +
                         2 * static_cast<double>(pipeline.inference.bootstrap);
  return {nanoseconds * 1e-9, doubles * sizeof(double)};
}

}  // namespace

Cost replicate_cost(const Study& study, const Cell& cell) { return cost_at(kTodaysPrices, study, cell); }

double dealing_weight(const Study& study, const Cell& cell) {
  return cost_at(kDealingPrices, study, cell).seconds;
}

}  // namespace simrun::study
