#pragma once

#include <cstddef>
#include <vector>

#include "study/quadrature/arm_means.hpp"
#include "study/quadrature/integrator.hpp"

namespace simrun::quadrature {

// The moments by one rule.
struct RuleMoments {
  // NaN unless both effects vary.
  double rho() const;

  study::FiveMoments moments;
  // How much rho can change, to first order, for a unit of relative error in the index's values.
  double condition = 0;
};

// A rule over trials with the outcome's side worked out. Higher levels have more nodes.
class Level {
 public:
  Level(const Population& population, std::size_t level);

  const TrialRule& trials() const { return trials_; }

  RuleMoments index_moments(const ArmMeans& means, effects::Contrasts contrasts,
                            double typical_size = 0) const;

  // With S as the index, whose difference in means is the boost.
  RuleMoments boost_moments(effects::Contrast outcome) const;

  // With the outcome as its own index.
  RuleMoments outcome_moments(effects::Contrasts contrasts) const;

 private:
  struct Scale {
    double mean = kNaN;
    std::vector<double> deviations;  // of each node's mean clinical effect from the overall one
    double variance = kNaN;          // 0 when the effect is the same in all trials
  };

  Scale make_scale(const std::vector<ClinicalEffect>& clinical, double ClinicalEffect::*mean,
                   double ClinicalEffect::*variance) const;
  const Scale& scale(effects::Contrast contrast) const {
    return contrast == effects::Contrast::difference ? difference_ : log_ratio_;
  }

  TrialRule trials_;
  std::vector<double> weights_;
  Scale difference_;
  Scale log_ratio_;
  double cov_of_scales_ = 0;
};

}  // namespace simrun::quadrature
