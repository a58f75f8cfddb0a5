#include "study/quasi/fresh_trials.hpp"

#include <algorithm>

#include "core/context.hpp"
#include "study/quasi/true_effects.hpp"

namespace simrun::study {

std::vector<double> true_betas(const Scenario& scenario, effects::Contrast contrast, random::Key key,
                               std::size_t count, double error) {
  constexpr std::size_t kSmallest = 1024, kLargest = std::size_t{1} << 18U;
  // One trial's two halves can agree by chance, so the error is judged on at least this many.
  constexpr std::size_t kFewestJudged = 8;
  const learners::FittedIndex unused = learners::column_index(kTreatment);
  const TruthRequest request = {scenario, unused, {effects::Contrast::difference, contrast}, key};
  const Integrand integrand(request);
  std::vector<double> betas(std::max(count, kFewestJudged));
  for (std::size_t half = kSmallest;; half *= 4) {
    quasi::TrialIntegrator integrator(integrand, key, key.child("net"), half);
    double squares = 0;
    for (std::size_t k = 0; k < betas.size(); ++k) {
      throw_if_interrupted();
      const quasi::Halved beta = integrator.integrate_drawn(key.child(k)).beta;
      betas[k] = std::isfinite(beta.value) ? beta.value : kNaN;
      squares += square(beta.noise);
    }
    if (half == kLargest || squares <= square(error) * static_cast<double>(betas.size())) break;
  }
  betas.resize(count);
  return betas;
}

}  // namespace simrun::study
