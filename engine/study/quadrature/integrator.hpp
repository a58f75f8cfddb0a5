#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "study/quadrature/rules.hpp"
#include "study/scenario.hpp"

namespace simrun::quadrature {

// The grid's step before any refinement, in standard deviations. It sets the speed, not the accuracy.
inline constexpr double kFirstStep = 0.45;

// Within a trial it is N(parameter, 1) or Bernoulli(parameter), whatever the arm and the other variables.
struct Covariate {
  enum class Kind { normal, binary };

  std::string name;
  Kind kind = Kind::normal;
  Law parameter;
  double first_step = kFirstStep;
};

// A product rule over the trial parameters that an index can depend on. Its nodes are numbered
// with the boost changing slowest and the last covariate's parameter fastest.
struct TrialRule {
  std::size_t level = 0;  // for gauss_rule, when the outcome has further parameters
  Rule boost;
  std::vector<Rule> covariates;
};

// The clinical effect on both scales at one node, over the parameters that only the outcome depends on.
struct ClinicalEffect {
  double mean_difference = kNaN;
  double var_difference = kNaN;
  double mean_log_ratio = kNaN;
  double var_log_ratio = kNaN;
  double cov = kNaN;
};

// Trials with the columns Z, the covariates, S ~ N(boost Z, sd_surrogate^2) and Y.
struct Population {
  Law boost;
  double sd_surrogate = 1;
  std::vector<Covariate> covariates;
  std::function<std::vector<ClinicalEffect>(const TrialRule&)> clinical_effects;
};

// Whether an Integrator knows both contrasts.
bool integrates(effects::Contrasts contrasts);

// The truth without simulation (docs/methods/truth.md). An undefined rho is NaN. The outcome's side is
// worked out on first use and kept, so hold on to one of these. Cheap to copy; threads may share one.
class Integrator {
 public:
  explicit Integrator(Population population);

  // Throws an InputError when the index reads Y, or when the trials lie too far apart for one grid.
  study::Truth index_truth(const learners::FittedIndex& index, effects::Contrasts contrasts,
                           study::Estimands wanted = {}) const;

  // Empty for a column that the population does not have, and for contrasts that it does not know.
  std::optional<study::Truth> column_truth(const std::string& column, effects::Contrasts contrasts) const;

 private:
  class Levels;
  std::shared_ptr<Levels> levels_;
};

}  // namespace simrun::quadrature
