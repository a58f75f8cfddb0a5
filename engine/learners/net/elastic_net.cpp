#include "learners/net/elastic_net.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "learners/net/descent.hpp"
#include "learners/net/standard_columns.hpp"
#include "text/config_node.hpp"

namespace simrun::learners {
namespace {

// The path and its tolerance are glmnet's. The chosen fit is then found exactly.
constexpr int kPenalties = 100;
constexpr double kPathTolerance = 1e-7;
constexpr double kFinalTolerance = 1e-17;

Json read_net_options(const ConfigNode& node, Family /*family*/) {
  Json options = Json::object({{"mix", node.number_or("mix", 1, 0, 1)}});
  if (const auto penalty = node.find("penalty")) {
    node.refuse_keys({"folds"}, "an elastic net with a set penalty");
    options.set("penalty", penalty->number(0));
  }
  if (const auto folds = read_folds(node)) options.set("folds", *folds);
  return options;
}

// A lasso with more coefficients than events is close to separating them, which is slow and predicts nothing.
double most_coefficients(const NetProblem& problem) {
  if (problem.family == Family::gaussian || problem.mix < 0.5) return kInfinity;
  const std::span<const double> outcome = problem.data.outcome;
  return static_cast<double>(std::max<std::ptrdiff_t>(
      20, std::min(std::ranges::count(outcome, 0.0), std::ranges::count(outcome, 1.0))));
}

// From the largest down, for as long as the fit to all rows still changes.
std::vector<double> penalty_path(const NetProblem& problem, simd::Tile<float> columns,
                                 std::span<const double> gram) {
  Descent<float> descent(problem, columns, {}, gram);
  const double largest = descent.largest_penalty();
  const double least_share = problem.data.outcome.size() < columns.columns ? 1e-2 : 1e-4;
  const double most = most_coefficients(problem);
  std::vector<double> penalties = {largest};
  for (double explained = 0; largest > 0 && penalties.size() < kPenalties && explained < 0.999;) {
    penalties.push_back(largest *
                        std::pow(least_share, static_cast<double>(penalties.size()) / (kPenalties - 1)));
    descent.solve(penalties.back(), kPathTolerance);
    const double gain = descent.deviance_explained() - explained;
    explained += gain;
    const auto nonzero =
        std::ranges::count_if(descent.coefficients(), [](double value) { return value != 0; });
    if ((penalties.size() >= 5 && gain < 1e-5 * explained) || static_cast<double>(nonzero) > most) break;
  }
  return penalties;
}

double best_penalty(const NetProblem& problem, const formula::Design& design,
                    std::span<const RowRange> folds) {
  const StandardColumns<float> columns(design, problem.data);
  // With fewer columns than rows nearly all of them join in the end, so the folds may as well share their
  // products.
  constexpr std::size_t kMostSharedColumns = 2000;
  const std::size_t rows = problem.data.outcome.size();
  const bool shares =
      problem.family == Family::gaussian && design.size() < std::min(rows, kMostSharedColumns);
  const std::vector<double> gram =
      shares ? gram_in({0, rows}, columns.values.tile(), problem.data) : std::vector<double>();
  const std::vector<double> penalties = penalty_path(problem, columns.values.tile(), gram);
  std::vector<std::vector<double>> by_fold(folds.size());
  parallel_for(folds.size(), [&](std::size_t fold) {
    Descent<float> descent(problem, columns.values.tile(), folds[fold], gram);
    for (const double penalty : penalties) {
      if (!(descent.deviance_explained() > 0.999)) descent.solve(penalty, kPathTolerance);
      by_fold[fold].push_back(descent.held_out_deviance());
    }
  });
  std::vector<double> losses;
  append_sums(by_fold, losses);
  return penalties[std::ranges::min_element(losses) - losses.begin()];
}

// In the design's own units. False if they did not converge.
bool find_coefficients(const NetProblem& problem, const formula::Design& design, double penalty,
                       std::vector<double>& coefficients) {
  const StandardColumns<double> columns(design, problem.data);
  Descent<double> descent(problem, columns.values.tile());
  const double largest = descent.largest_penalty();
  for (double on_the_way = largest / 2; on_the_way > std::max(penalty, 1e-6 * largest); on_the_way /= 2)
    descent.solve(on_the_way, kPathTolerance);
  const bool converged = descent.solve(penalty, kFinalTolerance) || descent.solve(penalty, kPathTolerance);
  coefficients = descent.coefficients();
  for (std::size_t j = 1; j < coefficients.size(); ++j) {
    coefficients[j] /= columns.scales[j];
    coefficients[0] -= coefficients[j] * columns.means[j];
  }
  return converged;
}

FittedIndex fit_net(const LearnerSpec& spec, const TrainingData& data) {
  const formula::Design design(spec.formula, data.table, formula::Design::Columns::as_written);
  const NetProblem problem = {spec.family, spec.option("mix").value_or(1), data};
  const std::optional<double> given = spec.option("penalty");
  const double penalty = given ? *given : best_penalty(problem, design, folds_of(spec, data));

  FittedIndex index;
  std::vector<double> coefficients;
  if (!find_coefficients(problem, design, penalty, coefficients)) add_cause(index.causes, "not_converged");
  Model& model = index.models.emplace_back();
  model.link = spec.family == Family::binomial ? Link::logit : Link::identity;
  model.predictor = design.predictor(coefficients);
  std::erase_if(model.predictor.products,
                [](const formula::Product& product) { return product.coefficient == 0; });
  const std::vector<std::string> names = design.names();
  for (std::size_t j = 0; j < names.size(); ++j) model.coefficients.emplace_back(names[j], coefficients[j]);
  model.settings = {{"mix", problem.mix}, {"penalty", penalty}};
  return index;
}

void add_net_cost(const LearnerSpec& spec, FitSize size, LearnerCost& cost) {
  const double p = spec.formula.typical_width();
  const double paths = spec.option("penalty") ? 0.3 : 1.3 + spec.option("folds").value_or(size.trials);
  cost.fit += (1 + size.folds) * paths * (spec.family == Family::binomial ? 2 : 1) * (100 + 10 * p);
  cost.predict += 0.1 + 0.05 * p;
  cost.columns += 2 * p + 8;
}

}  // namespace

const Learner kElasticNet = {.name = "elastic_net",
                             .flexible = true,
                             .needs_intercept = true,
                             .option_keys = {"mix", "penalty", "folds"},
                             .read_options = read_net_options,
                             .fit = fit_net,
                             .cross_validate = cross_validate_by_refitting,
                             .add_cost = add_net_cost};

}  // namespace simrun::learners
