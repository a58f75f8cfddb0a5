#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "analysis/trials.hpp"
#include "core/numbers.hpp"
#include "effects/trial_effect.hpp"
#include "learners/fitted_index.hpp"
#include "random/stream.hpp"
#include "study/estimands.hpp"

namespace simrun::study {

// Every scenario has this column: 1 is treated, 0 is control.
inline constexpr const char* kTreatment = "Z";
// A scenario of trials alone has no others but these, whose differences between the arms are its true
// effects.
inline constexpr const char* kStatedAlpha = "alpha";
inline constexpr const char* kStatedBeta = "beta";

using Parameters = std::map<std::string, double>;

struct ArmSizes {
  std::size_t treated = 0;
  std::size_t control = 0;
};

// Draws trials one after another, for one thread.
class Sampler {
 public:
  virtual ~Sampler() = default;

  // Restarts all streams. Each variable has its own, so leaving one out changes no other.
  // Given points, a sampler may put the outcome's expectation in place of its draw.
  virtual void seed(random::Source source) = 0;

  // Draws the next trial's parameters.
  virtual ArmSizes next_trial(std::size_t trial_size) = 0;
  // In a scenario of trials alone: that trial's true effects, and the covariance of their estimates.
  virtual effects::TrialEffect stated_effects() const { return {}; }

  // Draws `count` <= simd::kBlock participants of one arm of that trial. Element i points to the
  // values of Scenario::columns()[i], if wanted, until the next call. Each can be read up to a
  // whole block; values past `count` mean nothing.
  virtual std::span<const float* const> next_block(bool treated, std::size_t count) = 0;
};

// A data-generating mechanism with all its parameters set. Threads share it.
class Scenario {
 public:
  virtual ~Scenario() = default;

  // The participants' variables, kTreatment and the outcome among them.
  virtual std::vector<std::string> columns() const = 0;
  virtual analysis::Outcome outcome() const { return {"Y"}; }
  // The column of event times before censoring, which no index may read.
  virtual std::optional<std::string> uncensored_time() const { return std::nullopt; }

  virtual std::unique_ptr<Sampler> sampler(std::span<const std::string> wanted_columns) const = 0;

  // If not, it draws trials alone, and the design may leave their size at 0 unless it is needed.
  virtual bool has_participants() const { return true; }
  virtual bool needs_trial_size() const { return true; }

  // Whether sampler() leaves some values missing.
  virtual bool has_missing_values() const { return false; }

  // Whether its trials can have another size than the one asked for.
  virtual bool sets_trial_sizes() const { return false; }

  // Draws the population that defines the truth: nothing is missing, and every trial has the size asked
  // for. For a time-to-event outcome, the event column tells of an event by the horizon, without censoring,
  // unless the study's contrast is a hazard ratio.
  virtual std::unique_ptr<Sampler> truth_sampler(std::span<const std::string> wanted_columns) const {
    return sampler(wanted_columns);
  }

  // The share of a random::TrialPoint's points that fall in the narrowest class of trials that is known.
  virtual double narrowest_class() const { return 1; }

  // The scenario whose truth_sampler() suits this contrast, in a study that has both hazards and risks.
  virtual const Scenario& for_truth_of(effects::Contrast /*outcome*/) const { return *this; }

  // The truth for any index without simulation, where the scenario can give it.
  virtual bool has_quadrature(effects::Contrasts /*contrasts*/) const { return false; }
  virtual Truth quadrature(const learners::FittedIndex& /*index*/, effects::Contrasts /*contrasts*/,
                           Estimands /*wanted*/) const {
    return {};
  }

  // The truth for a fixed column by an exact rule, where there is one. Asked once per setting.
  virtual std::optional<Truth> exact_truth(const std::string& /*column*/,
                                           effects::Contrasts /*contrasts*/) const {
    return std::nullopt;
  }
};

}  // namespace simrun::study
