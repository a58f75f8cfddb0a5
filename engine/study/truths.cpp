#include "study/truths.hpp"

#include <cmath>
#include <stdexcept>

#include "core/context.hpp"
#include "core/error.hpp"
#include "study/monte_carlo_truth.hpp"
#include "study/training.hpp"

namespace simrun::study {
namespace {

// The errors above which a truth is imprecise, where the config sets no target. The paper's Monte Carlo truth
// has about 0.005, and up to 0.015 where rho is near zero.
constexpr double kLargeMonteCarloError = 0.02;
constexpr double kLargeQuadratureError = 0.002;
// The truth of a column or a reference is found only once, so it may take this many times a fit's
// participants.
constexpr double kOnceAllowance = 8;

JudgedTruth judged(Truth truth, Estimands wanted, double limit) {
  std::vector<Cause> causes;
  if (std::isnan(truth.rho)) add_cause(causes, "truth_undefined");
  if (truth.few_events) add_cause(causes, "truth_few_events");
  const bool is_precise = truth.error <= limit && std::abs(truth.rho) <= 1 + 3 * limit &&
                          largest_error(wanted, truth.moments, truth.moment_errors) <= limit;
  if (std::isnan(truth.rho) ? std::isinf(truth.error) : !is_precise) add_cause(causes, "truth_imprecise");
  if (std::isinf(truth.error)) truth.error = kNaN;
  return {truth, causes};
}

TruthRequest request_for(const Study& study, const Cell& cell, const analysis::IndexSpec& index,
                         const learners::FittedIndex& fit, random::Key key) {
  const effects::Contrasts contrasts = {index.contrast, study.pipeline.effects_of(index).contrast};
  return {cell.scenario->for_truth_of(contrasts.outcome),
          fit,
          contrasts,
          key,
          index.time() ? std::optional(*index.time()) : std::nullopt,
          study.estimands};
}

JudgedTruth column_truth(const TruthSpec& spec, const TruthRequest& request, const std::string& column) {
  const double target = spec.method == TruthMethod::monte_carlo ? spec.fixed_mcse : spec.mcse;
  if (const auto exact = request.scenario.exact_truth(column, request.contrasts))
    return judged(*exact, request.estimands, target);
  const double most_rows = kOnceAllowance * static_cast<double>(spec.max_participants);
  return judged(quasi_monte_carlo_truth(request, target, most_rows), request.estimands, target);
}

std::optional<Reference> find_reference(const Study& study, const Cell& cell,
                                        const analysis::IndexSpec& index, random::Key key) {
  const auto training = study.training.find(index.name);
  const Cell fitted_on = training != study.training.end() ? training_cell(training->second, cell) : cell;
  const auto fit = [&](random::Key own) {
    return fit_elsewhere(study, index, fitted_on, own.child("data"), own.child("pipeline"));
  };
  try {
    const learners::FittedIndex reference = fit(key.child(0)), another = fit(key.child(1));
    const StageTimer timer(Stage::truth);
    return worthwhile_reference(request_for(study, cell, index, reference, key.child("truth")), another,
                                study.truth.mcse,
                                kOnceAllowance * static_cast<double>(study.truth.max_participants));
  } catch (const NumericalError&) {
    return std::nullopt;
  }
}

}  // namespace

Truths::Slot& Truths::slot(const Cell& cell, const analysis::IndexSpec& index) {
  const std::scoped_lock lock(mutex_);
  return slots_[{cell.scenario.get(), &index}];
}

JudgedTruth Truths::of_column(const Cell& cell, const analysis::IndexSpec& index, random::Key key) {
  Slot& shared = slot(cell, index);
  const std::scoped_lock lock(shared.mutex);
  if (!shared.value) {
    const StageTimer timer(Stage::truth);
    const std::string column = *index.column();
    const learners::FittedIndex as_index = learners::column_index(column);
    shared.value = column_truth(study_.truth, request_for(study_, cell, index, as_index, key), column);
  }
  return *shared.value;
}

JudgedTruth Truths::of_fit(const Cell& cell, const analysis::IndexSpec& index,
                           const learners::FittedIndex& fit, random::Key key,
                           const Reference* reference) const {
  const StageTimer timer(Stage::truth);
  const TruthSpec& spec = study_.truth;
  const TruthRequest request = request_for(study_, cell, index, fit, key);
  switch (spec.method) {
    case TruthMethod::quasi_monte_carlo:
      return judged(
          quasi_monte_carlo_truth(request, spec.mcse, static_cast<double>(spec.max_participants), reference),
          request.estimands, spec.mcse);
    case TruthMethod::monte_carlo:
      return judged(monte_carlo_truth(request, spec.trials, spec.trial_size), request.estimands,
                    kLargeMonteCarloError);
    case TruthMethod::quadrature:
      return judged(cell.scenario->quadrature(fit, request.contrasts, request.estimands), request.estimands,
                    kLargeQuadratureError);
  }
  throw std::logic_error("no such method for the truth");
}

const Reference* Truths::reference(const Cell& cell, const analysis::IndexSpec& index, random::Key key) {
  if (study_.truth.method != TruthMethod::quasi_monte_carlo || index.learner() == nullptr) return nullptr;
  ReferenceSlot& shared = [&]() -> ReferenceSlot& {
    const std::scoped_lock lock(mutex_);
    return references_[{&cell, &index}];
  }();
  const std::scoped_lock lock(shared.mutex);
  if (!shared.was_sought) shared.value = find_reference(study_, cell, index, key);
  shared.was_sought = true;
  return shared.value ? &*shared.value : nullptr;
}

void Truths::remember(const Replicate& replicate) {
  for (std::size_t i = 0; i < replicate.indices.size(); ++i) {
    const analysis::IndexSpec& index = study_.pipeline.indices.at(i);
    if (!index.column() || lacks_moments(study_.estimands, replicate.indices[i].truth)) continue;
    Slot& shared = slot(study_.cells.at(replicate.cell), index);
    const std::scoped_lock lock(shared.mutex);
    if (shared.value) continue;
    shared.value = {replicate.indices[i].truth, replicate.indices[i].causes};
    std::erase_if(shared.value->causes, [](Cause cause) {
      return cause != "truth_undefined" && cause != "truth_few_events" && cause != "truth_imprecise";
    });
  }
}

bool Truths::lacks(const Cell& cell) {
  return std::ranges::any_of(study_.pipeline.indices, [&](const analysis::IndexSpec& index) {
    if (!index.column()) return false;
    Slot& shared = slot(cell, index);
    const std::scoped_lock lock(shared.mutex);
    return !shared.value;
  });
}

}  // namespace simrun::study
