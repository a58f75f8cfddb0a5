#include "learners/glm.hpp"

#include "learners/folds.hpp"

namespace simrun::learners {
namespace {

// A single model is fitted in groups of this many rows, whatever the trials' sizes.
constexpr std::size_t kGroupRows = 16 * simd::kBlock;

FittedIndex fit_glm(const LearnerSpec& spec, const TrainingData& data) {
  std::vector<std::size_t> starts;
  const formula::Design design(spec.formula, data.table);
  // Each group has a Hessian of its own, which for a sparse design costs more than the rows.
  const std::size_t step = design.is_sparse() ? data.outcome.size() : kGroupRows;
  for (std::size_t first = 0; first < data.outcome.size(); first += step) starts.push_back(first);
  starts.push_back(data.outcome.size());
  const Regression regression(design, spec.family, data.outcome, data.weights, starts);
  const RegressionFit fit = fit_regression(regression);
  FittedIndex index{{as_model(regression, fit)}, {}};
  add_cause(index.causes, fit.cause);
  return index;
}

Candidate cross_validate_glm(const LearnerSpec& spec, const TrainingData& data) {
  const formula::Design design(spec.formula, data.table);
  const Regression regression(design, spec.family, data.outcome, data.weights, data.trial_starts);
  const RegressionFit fit = fit_regression(regression);
  HeldOut folds = cross_validate(regression, fit);
  add_cause(folds.causes, fit.cause);
  return {as_model(regression, fit), std::move(folds.linear_predictor), std::move(folds.causes)};
}

void add_glm_cost(const LearnerSpec& spec, FitSize size, LearnerCost& cost) {
  add_newton_cost(spec.formula, spec.family == Family::binomial, size.folds, cost);
}

}  // namespace

const Learner kGlm = {
    .name = "glm", .fit = fit_glm, .cross_validate = cross_validate_glm, .add_cost = add_glm_cost};

const Learner kGam = {.name = "gam",
                      .smooths = true,
                      .fit = fit_glm,
                      .cross_validate = cross_validate_glm,
                      .add_cost = add_glm_cost};

void add_newton_cost(const formula::Formula& formula, bool iterates, double folds, LearnerCost& cost) {
  const double p = formula.typical_width();
  cost.fit += (iterates ? 2 : 1) * (10 + 2 * p + 0.1 * p * p);
  if (iterates) cost.fit += folds * (1.5 + 0.2 * p + (formula.has_smooth() ? 0.015 * p * p : 0));
  cost.predict += 0.1 + 0.05 * p;
  cost.columns += p + 3;
}

}  // namespace simrun::learners
