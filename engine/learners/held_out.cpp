#include "learners/held_out.hpp"

#include <algorithm>
#include <cmath>

#include "core/error.hpp"
#include "core/parallel.hpp"
#include "learners/evaluator.hpp"
#include "simd/logistic.hpp"
#include "text/config_node.hpp"

namespace simrun::learners {
namespace {

std::vector<double> all_but(std::span<const double> values, RowRange rows) {
  if (values.empty()) return {};
  std::vector<double> rest(values.begin(), values.begin() + static_cast<std::ptrdiff_t>(rows.first));
  rest.insert(rest.end(), values.begin() + static_cast<std::ptrdiff_t>(rows.end), values.end());
  return rest;
}

FittedIndex fit_without(const LearnerSpec& spec, const TrainingData& data, RowRange rows) {
  const std::vector<double> outcome = all_but(data.outcome, rows), weights = all_but(data.weights, rows);
  Table table;
  for (const std::string& name : spec.columns()) {
    const Column& column = data.table.at(name);
    table.set({name, all_but(column.values, rows), column.levels});
  }
  // A table takes its length from its columns, and a formula may read none.
  if (table.columns().empty()) table.set({"outcome", outcome});
  std::vector<std::size_t> starts;
  for (const std::size_t start : data.trial_starts) {
    if (!rows.contains(start)) starts.push_back(start < rows.first ? start : start - rows.size());
  }
  return fit(spec, {table, starts, outcome, weights, data.key.child("without").child(rows.first)});
}

}  // namespace

std::optional<std::size_t> read_folds(const ConfigNode& node) {
  const auto folds = node.find("folds");
  return folds ? std::optional<std::size_t>(folds->integer(2, 1'000'000)) : std::nullopt;
}

std::vector<RowRange> folds_of(const LearnerSpec& spec, const TrainingData& data) {
  std::vector<std::size_t> starts(data.trial_starts.begin(), data.trial_starts.end());
  starts.erase(std::unique(starts.begin(), starts.end()), starts.end());
  const std::size_t trials = starts.size() - 1;
  if (trials < 2) {
    throw NumericalError("too_few_trials",
                         "this learner is tuned by leaving trials out, so it needs rows from at least two");
  }
  const auto count = std::min(trials, static_cast<std::size_t>(spec.option("folds").value_or(trials)));
  std::vector<RowRange> folds;
  for (std::size_t k = 0; k < count; ++k)
    folds.push_back({starts[k * trials / count], starts[(k + 1) * trials / count]});
  return folds;
}

double constant_fit(Family family, const TrainingData& data, RowRange held_out) {
  double sum = 0, weight = 0;
  for (std::size_t i = 0; i < data.outcome.size(); ++i) {
    if (held_out.contains(i)) continue;
    sum += data.weight(i) * data.outcome[i];
    weight += data.weight(i);
  }
  if (family == Family::gaussian) return sum / weight;
  constexpr double kFewestEvents = 1e-3;
  return std::log(std::max(sum, kFewestEvents) / std::max(weight - sum, kFewestEvents));
}

double deviance(Family family, std::span<const double> eta, const TrainingData& data, RowRange rows) {
  std::vector<double> weights(rows.size()), residuals(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) weights[i] = data.weight(rows.first + i);
  const double* const outcome = &data.outcome[rows.first];
  if (family == Family::binomial)
    return simd::logistic_terms(eta, {outcome, weights.data(), residuals.data(), nullptr});
  double sum = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) sum += weights[i] * square(outcome[i] - eta[i]);
  return sum;
}

void append_sums(std::span<const std::vector<double>> by_fold, std::vector<double>& sums) {
  for (std::size_t step = 0; step < by_fold.front().size(); ++step) {
    double& sum = sums.emplace_back(0);
    for (const std::vector<double>& of_fold : by_fold) sum += of_fold[step];
  }
}

Candidate cross_validate_by_refitting(const LearnerSpec& spec, const TrainingData& data) {
  constexpr double kLeastRisk = 1e-9;
  FittedIndex whole = fit(spec, data);
  Candidate candidate{std::move(whole.models.front()), std::vector<double>(data.outcome.size()),
                      whole.causes};
  parallel_for(data.trial_starts.size() - 1, [&](std::size_t group) {
    const RowRange rows = {data.trial_starts[group], data.trial_starts[group + 1]};
    const std::vector<double> values =
        predict(fit_without(spec, data, rows), Rows(data.table, rows.first, rows.size()));
    // For a category that only the held-out group has.
    const double fallback = constant_fit(spec.family, data, rows);
    std::ranges::transform(values, &candidate.held_out[rows.first], [&](double value) {
      if (std::isnan(value)) return fallback;
      if (spec.family == Family::gaussian) return value;
      return std::log(std::max(value, kLeastRisk) / std::max(1 - value, kLeastRisk));
    });
  });
  return candidate;
}

}  // namespace simrun::learners
