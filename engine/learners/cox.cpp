#include "learners/cox.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "core/error.hpp"
#include "core/parallel.hpp"
#include "formula/design.hpp"
#include "learners/cholesky.hpp"
#include "learners/glm.hpp"

namespace simrun::learners {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// The log partial likelihood and its derivatives.
struct PartialLikelihood {
  explicit PartialLikelihood(Index size)
      : score(VectorXd::Zero(size)), information(MatrixXd::Zero(size, size)) {}

  double value = 0;
  VectorXd score;
  MatrixXd information;  // the lower triangle
  double hazard = 0;     // of one stratum: cumulative to the horizon, at its mean covariates
};

// One trial's rows, latest first, so that a risk set is a running sum.
class Stratum {
 public:
  Stratum() = default;
  Stratum(const formula::Design& design, Index skipped, const TrainingData& data, std::size_t trial,
          double truncate)
      : horizon_(data.horizon) {
    const std::size_t first = data.trial_starts[trial];
    const std::size_t count = data.trial_starts[trial + 1] - first;
    MatrixXd columns(count, design.size());
    design.fill(first, count, columns.data(), count);
    std::vector<std::size_t> order(count);
    std::iota(order.begin(), order.end(), first);
    std::ranges::stable_sort(order, std::greater(), [&](std::size_t row) { return data.time[row]; });

    const Index size = columns.cols() - skipped;
    centre_ = columns.rightCols(size).colwise().mean().transpose();
    x_.resize(size, count);
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t row = order[i];
      for (Index j = 0; j < size; ++j) x_(j, i) = columns(row - first, skipped + j) - centre_[j];
      rows_.push_back({data.time[row], data.weights.empty() ? 1 : data.weights[row],
                       data.outcome[row] == 1 && data.time[row] <= truncate});
    }
  }

  const VectorXd& centre() const { return centre_; }

  // The information that uncentred covariates would give, which its rounding error scales with.
  VectorXd magnitude() const { return centre_.cwiseAbs2() * event_weight(); }

  double event_weight() const {
    double total = 0;
    for (const Row& row : rows_) total += row.event ? row.weight : 0;
    return total;
  }

  // With Efron's rule, the k-th of d tied events meets a risk set that has lost k / d of each of them.
  // The information is a sum over rows, each times the hazard it was exposed to, less one over events.
  PartialLikelihood evaluate(const VectorXd& coefficients) const {
    const Index size = x_.rows();
    PartialLikelihood result(size);
    std::vector<double> risk(rows_.size());
    std::vector<double> jump(rows_.size());  // of the hazard, at the last row of each time
    std::vector<double> relief(rows_.size());
    double at_risk = 0;
    VectorXd at_risk_x = VectorXd::Zero(size);
    VectorXd tied_x(size);
    VectorXd mean(size);
    for (std::size_t begin = 0, end = 0; begin < rows_.size(); begin = end) {
      double tied = 0;
      double events = 0;
      double event_weight = 0;
      tied_x.setZero();
      for (; end < rows_.size() && rows_[end].time == rows_[begin].time; ++end) {
        const double predictor = x_.col(end).dot(coefficients);
        risk[end] = rows_[end].weight * std::exp(predictor);
        at_risk += risk[end];
        at_risk_x += risk[end] * x_.col(end);
        if (!rows_[end].event) continue;
        events += 1;
        event_weight += rows_[end].weight;
        tied += risk[end];
        tied_x += risk[end] * x_.col(end);
        result.value += rows_[end].weight * predictor;
        result.score += rows_[end].weight * x_.col(end);
      }
      double spared = 0;
      for (std::size_t k = 0; k < static_cast<std::size_t>(events); ++k) {
        const double lost = static_cast<double>(k) / events;
        const double total = at_risk - lost * tied;
        const double weight = event_weight / events;
        mean = (at_risk_x - lost * tied_x) / total;
        result.value -= weight * std::log(total);
        result.score -= weight * mean;
        add_outer(result.information, -weight, mean.data());
        jump[end - 1] += weight / total;
        spared += lost * weight / total;
      }
      for (std::size_t i = begin; i < end; ++i) relief[i] = rows_[i].event ? spared : 0;
    }
    double hazard = 0;
    for (std::size_t i = rows_.size(); i-- > 0;) {
      hazard += jump[i];
      if (rows_[i].time <= horizon_) result.hazard = hazard;
      add_outer(result.information, risk[i] * (hazard - relief[i]), x_.col(i).data());
    }
    return result;
  }

 private:
  struct Row {
    double time;
    double weight;
    bool event;
  };

  static void add_outer(MatrixXd& lower, double factor, const double* x) {
    const Index size = lower.rows();
    for (Index j = 0; j < size; ++j) {
      lower.col(j).tail(size - j) += factor * x[j] * Eigen::Map<const VectorXd>(x + j, size - j);
    }
  }

  double horizon_ = 0;
  std::vector<Row> rows_;
  VectorXd centre_;
  MatrixXd x_;  // a column for each row, centred
};

PartialLikelihood evaluate_strata(const std::vector<Stratum>& strata, const VectorXd& coefficients) {
  std::vector<PartialLikelihood> parts(strata.size(), PartialLikelihood(0));
  parallel_for(strata.size(), [&](std::size_t i) { parts[i] = strata[i].evaluate(coefficients); });
  PartialLikelihood total(coefficients.size());
  for (const PartialLikelihood& part : parts) {
    total.value += part.value;
    total.score += part.score;
    total.information += part.information;
  }
  return total;
}

struct CoxSolution {
  VectorXd coefficients;
  std::vector<bool> aliased;
  Cause cause;
};

CoxSolution maximise_partial_likelihood(const std::vector<Stratum>& strata, Index size) {
  constexpr int kSteps = 50;
  constexpr int kHalvings = 30;
  double events = 0;
  // A covariate that is constant within trials is rounding error once centred.
  VectorXd floors = VectorXd::Zero(size);
  for (const Stratum& stratum : strata) {
    events += stratum.event_weight();
    floors += 1e-20 * stratum.magnitude();
  }
  CoxSolution solution{VectorXd::Zero(size), {}, "not_converged"};
  PartialLikelihood at = evaluate_strata(strata, solution.coefficients);
  if (!at.information.allFinite())
    throw NumericalError("fit_overflow", "the data are too large for a model fit; rescale them");
  const VectorXd spread = (at.information.diagonal() / events).cwiseAbs().cwiseSqrt();
  for (Index j = 0; j < size; ++j) solution.aliased.push_back(at.information(j, j) <= floors[j]);
  Cholesky factor(at.information, solution.aliased);
  solution.aliased = factor.dropped();
  VectorXd step = factor.solve(at.score);

  for (int iteration = 0; iteration < kSteps; ++iteration) {
    if (step.dot(at.score) <= 1e-12 * events) {
      // A flat likelihood with a step that is still long: a coefficient is on its way to infinity.
      const bool diverging =
          (step.cwiseProduct(spread).array().abs() > 1e-3).any() || factor.dropped() != solution.aliased;
      solution.cause = diverging ? Cause("separation") : Cause();
      solution.coefficients += step;
      break;
    }
    PartialLikelihood next = evaluate_strata(strata, solution.coefficients + step);
    const auto worse = [&] { return !std::isfinite(next.value) || next.value < at.value - 1e-11 * events; };
    for (int halving = 0; halving < kHalvings && worse(); ++halving) {
      step /= 2;
      next = evaluate_strata(strata, solution.coefficients + step);
    }
    if (worse()) break;
    solution.coefficients += step;
    at = std::move(next);
    factor = Cholesky(at.information, factor.dropped());
    step = factor.solve(at.score);
  }
  return solution;
}

FittedIndex fit_cox(const LearnerSpec& spec, const TrainingData& data) {
  const std::size_t baseline = data.baseline_trial;
  // The baseline hazard is an intercept, whatever the formula says.
  formula::Formula formula = spec.formula;
  formula.intercept = true;
  const formula::Design design(formula, data.table);
  const Index skipped = 1;
  std::vector<Stratum> strata(data.trial_starts.size() - 1);
  parallel_for(strata.size(), [&](std::size_t trial) {
    strata[trial] = Stratum(design, skipped, data, trial, spec.truncate.value_or(kInfinity));
  });
  const Index size = design.size() - skipped;
  if (!(strata[baseline].evaluate(VectorXd::Zero(size)).hazard > 0)) {
    throw NumericalError("no_baseline_events",
                         "the baseline trial has no event by the horizon; name another in 'baseline'");
  }
  const CoxSolution solution = maximise_partial_likelihood(strata, size);

  Model model;
  model.link = Link::cloglog;
  std::vector<double> coefficients(design.size(), 0);
  for (Index j = 0; j < size; ++j)
    coefficients[skipped + j] = solution.aliased[j] ? kNaN : solution.coefficients[j];
  const std::vector<std::string> names = design.names();
  const std::vector<double> written = design.as_written(coefficients);
  for (std::size_t j = skipped; j < names.size(); ++j) model.coefficients.emplace_back(names[j], written[j]);
  model.predictor = design.predictor(coefficients);
  model.predictor.intercept += std::log(strata[baseline].evaluate(solution.coefficients).hazard) -
                               strata[baseline].centre().dot(solution.coefficients);
  if (!std::isfinite(model.predictor.intercept)) {
    throw NumericalError("not_converged",
                         "the Cox model's coefficients run to infinity; simplify its formula");
  }
  FittedIndex index{{std::move(model)}, {}};
  if (!solution.cause.empty()) index.causes.push_back(solution.cause);
  return index;
}

void add_cox_cost(const LearnerSpec& spec, FitSize size, LearnerCost& cost) {
  add_newton_cost(spec.formula, true, size.folds, cost);
}

}  // namespace

const Learner kCox = {
    .name = "cox", .kind = Learner::Kind::survival, .fit = fit_cox, .add_cost = add_cox_cost};

}  // namespace simrun::learners
