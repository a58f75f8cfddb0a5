#include "study/quasi/quasi_truth.hpp"

#include <optional>

#include "random/sobol.hpp"
#include "study/quasi/assessment.hpp"
#include "study/quasi/sweep.hpp"

namespace simrun::study {
namespace {

using quasi::kScrambles;

// Of a sweep: the trials in each scramble, and half of an arm's participants.
struct Size {
  std::size_t trials;
  std::size_t half;
};

constexpr Size kFirstSize = {128, 128};
constexpr Size kFirstSizeWithReference = {64, 64};
constexpr std::size_t kLargestHalf = std::size_t{1} << 19U;
// So many trials must be expected in the narrowest class before the scrambles' agreement means anything.
constexpr double kFewestInClass = 16;
// As shares of the target: the error that a reference is given, and the most that it may add to an index's.
constexpr double kReferenceError = 1.0 / 3;
constexpr double kMostSharedError = 0.7;

double rows_in(std::size_t trials, std::size_t half) {
  return static_cast<double>(kScrambles * trials * 4 * half);
}

// The error that is to be lowered next, and the part of it that the participants' points give.
struct Shortfall {
  double error;
  double from_participants;
};

Shortfall shortfall_beyond_rho(const quasi::Assessment& found, Estimands wanted) {
  const FiveMoments& moments = found.truth.moments;
  return {largest_error(wanted, moments, found.truth.moment_errors),
          largest_error(wanted, moments, found.participants_errors)};
}

// Doubling the trials keeps the work so far. Enlarging them starts afresh, and pays where their noise leads.
bool needs_larger_trials(double bias, Shortfall shortfall, double mcse) {
  if (bias > mcse / 2) return true;
  return shortfall.error > 2 * mcse && shortfall.from_participants >= 0.7 * shortfall.error;
}

// Of each scramble. Empty if those that the narrowest class needs would pass the cap.
std::optional<std::size_t> first_trials(const Scenario& scenario, Size first, double most_rows) {
  std::size_t trials = first.trials;
  while (static_cast<double>(kScrambles * trials) * scenario.narrowest_class() < kFewestInClass) {
    trials *= 2;
    if (rows_in(trials, first.half) > most_rows) return std::nullopt;
  }
  return trials;
}

Truth refined_truth(const TruthRequest& request, Estimands wanted, double mcse, double most_rows,
                    const Reference* reference) {
  const Integrand integrand(request, reference ? &reference->index : nullptr);
  const Size first = reference ? kFirstSizeWithReference : kFirstSize;
  const std::optional<std::size_t> fewest_trials = first_trials(request.scenario, first, most_rows);
  std::size_t half = first.half, trials = fewest_trials.value_or(first.trials);
  std::optional<quasi::Sweep> sweep(std::in_place, integrand, half, first.trials);
  Truth truth;
  for (double rows_left = most_rows;;) {
    rows_left -= rows_in(trials - sweep->trials(), half);
    sweep->extend_to(trials);
    const quasi::Assessment found =
        reference ? assess(sweep->sums(), request.contrasts, {{sweep->reference_sums(), reference->truth}})
                  : assess(sweep->sums(), request.contrasts);
    // Once rho is precise it stays, so that it does not depend on the other estimands.
    if (truth.error <= mcse) {
      truth.moments = found.truth.moments;
      truth.moment_errors = found.truth.moment_errors;
    } else {
      truth = found.truth;
    }
    const Shortfall shortfall = truth.error > mcse ? Shortfall{truth.error, found.participants_error}
                                                   : shortfall_beyond_rho(found, wanted);
    if (std::isnan(truth.error) || shortfall.error <= mcse || truth.shared_error > kMostSharedError * mcse)
      break;
    if (needs_larger_trials(found.bias, shortfall, mcse) && half < kLargestHalf &&
        rows_in(trials, 4 * half) <= rows_left) {
      half *= 4;
      sweep.emplace(integrand, half, first.trials);
    } else if (trials < std::size_t{1} << random::kSobolBits && rows_in(trials, half) <= rows_left) {
      trials *= 2;
    } else {
      break;
    }
  }
  if (!fewest_trials) {
    truth.error = kInfinity;
    truth.moment_errors.lower.fill(kNaN);
  }
  return truth;
}

// Whether one small sweep leaves `another` short of the target, and the reference at least halves its error.
bool reference_helps(const TruthRequest& of_reference, const learners::FittedIndex& another, double mcse) {
  const TruthRequest request = {of_reference.scenario, another, of_reference.contrasts,
                                of_reference.key.child("pilot")};
  const Integrand integrand(request, &of_reference.index);
  quasi::Sweep sweep(integrand, kFirstSizeWithReference.half, kFirstSizeWithReference.trials);
  sweep.extend_to(kFirstSizeWithReference.trials);
  const Truth as_if_exact = {.moments = assess(sweep.reference_sums(), request.contrasts).truth.moments};
  const double without = assess(sweep.sums(), request.contrasts).truth.error;
  const double with =
      assess(sweep.sums(), request.contrasts, {{sweep.reference_sums(), as_if_exact}}).truth.error;
  return without > mcse && with < without / 2;
}

}  // namespace

Truth quasi_monte_carlo_truth(const TruthRequest& request, double mcse, double most_rows,
                              const Reference* reference) {
  const auto without_reference = [&] {
    return refined_truth(request, request.estimands, mcse, most_rows, nullptr);
  };
  if (reference == nullptr) return without_reference();
  // No work here lowers the reference's own errors, so whatever it leaves imprecise is found without it.
  Truth truth = refined_truth(request, {}, mcse, most_rows, reference);
  if (!(truth.error <= mcse)) return without_reference();
  if (largest_error(request.estimands, truth.moments, truth.moment_errors) > mcse) {
    const Truth precise = without_reference();
    truth.moments = precise.moments;
    truth.moment_errors = precise.moment_errors;
  }
  return truth;
}

std::optional<Reference> worthwhile_reference(const TruthRequest& request,
                                              const learners::FittedIndex& another, double mcse,
                                              double most_rows) {
  if (!reference_helps(request, another, mcse)) return std::nullopt;
  const Truth truth = refined_truth(request, {}, kReferenceError * mcse, most_rows, nullptr);
  if (!(truth.error <= kMostSharedError * mcse)) return std::nullopt;
  return Reference{request.index, truth};
}

}  // namespace simrun::study
