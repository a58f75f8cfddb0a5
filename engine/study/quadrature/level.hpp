#pragma once

#include <cstddef>
#include <vector>

#include "study/quadrature/arm_means.hpp"
#include "study/quadrature/integrator.hpp"

namespace simrun::quadrature {

struct Correlation {
  double rho = kNaN;
  // How much rho can change, to first order, for a unit of relative error in the index's values.
  double condition = kInfinity;
};

// A rule over trials with the outcome's side of rho worked out. Higher levels have more nodes.
class Level {
 public:
  Level(const Population& population, std::size_t level);

  const TrialRule& trials() const { return trials_; }

  Correlation index_correlation(const ArmMeans& means, effects::Contrasts contrasts,
                                double typical_size = 0) const;

  // With S as the index, whose difference in means is the boost.
  double boost_correlation(effects::Contrast outcome) const;

  // With the outcome as its own index.
  double outcome_correlation(effects::Contrasts contrasts) const;

 private:
  struct Scale {
    std::vector<double> deviations;  // of each node's mean clinical effect from the overall one
    double variance = kNaN;          // NaN when the effect is the same in all trials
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
