// A trial's true effects, as integrals over scrambled points of its participants.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "random/points.hpp"
#include "study/truth_request.hpp"

namespace simrun::study::quasi {

// Positions in what is kept for both.
enum Effect : std::uint8_t { kAlpha, kBeta };
inline constexpr std::array kEffects = {kAlpha, kBeta};

// One effect from two independent halves of the points.
struct Halved {
  double value = kNaN;  // from both, less the jackknife's estimate of its bias
  double noise = kNaN;  // half their difference: it has the variance of the value's error
};

struct TrueEffects {
  Halved alpha;
  Halved beta;
  // The size of the rounding error that single precision leaves in each.
  double alpha_rounding = 0;
  double beta_rounding = 0;

  const Halved& operator[](Effect effect) const { return effect == kAlpha ? alpha : beta; }
  bool finite() const { return std::isfinite(alpha.value + alpha.noise + beta.value + beta.noise); }
};

// For one thread. Each arm of each trial has twice `half` participants.
class TrialIntegrator {
 public:
  // Integrators with the same `scramble` draw from the same sequence of trials.
  TrialIntegrator(const Integrand& integrand, random::Key scramble, random::Key participants,
                  std::size_t half);
  ~TrialIntegrator();

  TrueEffects integrate(std::uint32_t trial);
  // Of the trial that a sampler draws first when it is seeded with this key.
  TrueEffects integrate_drawn(random::Key trial);
  // Of the trial that was last integrated, with the integrand's reference in place of its index.
  TrueEffects of_reference();
  // Of the last trial of the sequence.
  random::TrialPoint& point();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace simrun::study::quasi
