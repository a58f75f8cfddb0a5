#include "study/quasi/sweep.hpp"

#include <algorithm>
#include <vector>

#include "core/error.hpp"
#include "core/parallel.hpp"
#include "study/quasi/batch.hpp"

namespace simrun::study::quasi {

Sweep::Sweep(const Integrand& integrand, std::size_t half, std::size_t at_once)
    : integrand_(integrand), key_(integrand.request.key.child(half)), half_(half), at_once_(at_once) {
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
  const bool with_reference = integrand_.reference.has_value();
  while (trials_ < trials) {
    const std::size_t more = std::min(trials - trials_, at_once_ * (kBatchesHeld / kScrambles));
    const std::size_t batches = more / at_once_ * kScrambles;
    std::vector<ScrambleSums> of_index(batches), of_reference(with_reference ? batches : 0);
    parallel_for(batches, [&](std::size_t k) {
      const random::Key scramble = key_.child(k % kScrambles);
      const std::size_t first = trials_ + k / kScrambles * at_once_;
      TrialIntegrator integrator(integrand_, scramble.child("trials"), scramble.child(first), half_);
      Batch batch(integrator, first, at_once_, coordinates_, with_reference);
      of_index[k] = batch.sums_of_index();
      if (with_reference) of_reference[k] = batch.sums_of_reference();
    });
    for (std::size_t k = 0; k < batches; ++k) {
      sums_[k % kScrambles].add(of_index[k]);
      if (with_reference) reference_sums_[k % kScrambles].add(of_reference[k]);
    }
    trials_ += more;
  }
}

}  // namespace simrun::study::quasi
