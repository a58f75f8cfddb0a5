// A trial's true effects, as integrals over scrambled points of its participants.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "learners/evaluator.hpp"
#include "random/points.hpp"
#include "study/truth_request.hpp"

namespace simrun::study::quasi {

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

  bool finite() const { return std::isfinite(alpha.value + alpha.noise + beta.value + beta.noise); }
};

// What all threads share: the compiled index, and where its columns are.
struct Integrand {
  explicit Integrand(const TruthRequest& request);

  const TruthRequest& request;
  learners::Evaluator evaluator;
  std::vector<std::string> wanted;
  bool reads_control_risk = false;
  // Positions among the scenario's columns. An effect has a time only if it is a hazard ratio.
  std::size_t outcome = 0;
  std::optional<std::size_t> outcome_time;
  std::optional<std::size_t> index_time;
};

// For one thread. Each arm of each trial has twice `half` participants.
class TrialIntegrator {
 public:
  // Integrators with the same `scramble` draw from the same sequence of trials.
  TrialIntegrator(const Integrand& integrand, random::Key scramble, random::Key participants, std::size_t half);
  ~TrialIntegrator();

  TrueEffects integrate(std::uint32_t trial);
  // Of the last trial.
  random::TrialPoint& point();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace simrun::study::quasi
