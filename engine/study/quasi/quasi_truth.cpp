#include "study/quasi/quasi_truth.hpp"

#include <optional>

#include "random/sobol.hpp"
#include "study/quasi/assessment.hpp"
#include "study/quasi/sweep.hpp"

namespace simrun::study {
namespace {

using quasi::kScrambles;
using quasi::kTrialsAtOnce;

constexpr std::size_t kFirstHalf = 128;  // of an arm
constexpr std::size_t kLargestHalf = std::size_t{1} << 19U;
// So many trials must be expected in the narrowest class before the scrambles' agreement means anything.
constexpr double kFewestInClass = 16;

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
std::optional<std::size_t> first_trials(const Scenario& scenario, double most_rows) {
  std::size_t trials = kTrialsAtOnce;
  while (static_cast<double>(kScrambles * trials) * scenario.narrowest_class() < kFewestInClass) {
    trials *= 2;
    if (rows_in(trials, kFirstHalf) > most_rows) return std::nullopt;
  }
  return trials;
}

}  // namespace

Truth quasi_monte_carlo_truth(const TruthRequest& request, double mcse, double most_rows) {
  const Integrand integrand(request);
  const std::optional<std::size_t> fewest_trials = first_trials(request.scenario, most_rows);
  std::size_t half = kFirstHalf, trials = fewest_trials.value_or(kTrialsAtOnce);
  std::optional<quasi::Sweep> sweep(std::in_place, integrand, half);
  Truth truth;
  for (double rows_left = most_rows;;) {
    rows_left -= rows_in(trials - sweep->trials(), half);
    sweep->extend_to(trials);
    const quasi::Assessment found = assess(sweep->sums(), request.contrasts);
    if (truth.error <= mcse) {
      truth.moments = found.truth.moments;
      truth.moment_errors = found.truth.moment_errors;
    } else {
      truth = found.truth;
    }
    const Shortfall shortfall = truth.error > mcse ? Shortfall{truth.error, found.participants_error}
                                                   : shortfall_beyond_rho(found, request.estimands);
    if (std::isnan(truth.error) || shortfall.error <= mcse) break;
    if (needs_larger_trials(found.bias, shortfall, mcse) && half < kLargestHalf &&
        rows_in(trials, 4 * half) <= rows_left) {
      half *= 4;
      sweep.emplace(integrand, half);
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

}  // namespace simrun::study
