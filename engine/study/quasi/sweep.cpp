#include "study/quasi/sweep.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/parallel.hpp"

namespace simrun::study::quasi {

Sweep::Sweep(const Integrand& integrand, std::size_t half)
    : integrand_(integrand), key_(integrand.request.key.child(half)), half_(half), sums_(kScrambles) {
  random::TrialPoint point(key_);
  const std::unique_ptr<Sampler> sampler = integrand.request.scenario.truth_sampler(integrand.wanted);
  sampler->seed({key_, &point});
  try {
    sampler->next_trial(4 * half);
  } catch (const InputError&) {
    if (!point.is_far_out()) throw;
  }
  coordinates_ = point.scores().size();
}

void Sweep::extend_to(std::size_t trials) {
  constexpr std::size_t kBatchesHeld = 256;
  while (trials_ < trials) {
    const std::size_t more = std::min(trials - trials_, kTrialsAtOnce * (kBatchesHeld / kScrambles));
    std::vector<ScrambleSums> batches(more / kTrialsAtOnce * kScrambles);
    parallel_for(batches.size(), [&](std::size_t batch) {
      const random::Key scramble = key_.child(batch % kScrambles);
      const std::size_t first = trials_ + batch / kScrambles * kTrialsAtOnce;
      TrialIntegrator integrator(integrand_, scramble.child("trials"), scramble.child(first), half_);
      batches[batch] = ScrambleSums::over(integrator, first, kTrialsAtOnce, coordinates_);
    });
    for (std::size_t batch = 0; batch < batches.size(); ++batch)
      sums_[batch % kScrambles].add(batches[batch]);
    trials_ += more;
  }
}

}  // namespace simrun::study::quasi
