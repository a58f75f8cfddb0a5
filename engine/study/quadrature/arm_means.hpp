#pragma once

#include <cstddef>
#include <vector>

#include "learners/evaluator.hpp"
#include "study/quadrature/axis.hpp"
#include "study/quadrature/integrator.hpp"

namespace simrun::quadrature {

// An index's mean in each arm at the nodes of a TrialRule. The control arm does not depend on the
// boost, so node i has control[i % control.size()].
struct ArmMeans {
  std::vector<double> treated;
  std::vector<double> control;
};

// The arm means by the full rules, and with one thing at a time made worse, to see how much it matters.
struct Approximations {
  ArmMeans best;
  ArmMeans fewer_trials;
  std::vector<ArmMeans> rough;  // for each axis; empty where its weights are exact
  double typical_size = 0;      // of the index's values, which can be far larger than their means
};

enum class Precision { single, full };

// An index on the product of axes for S and each covariate.
class IndexGrid {
 public:
  IndexGrid(const Population& population, const learners::FittedIndex& index);

  std::size_t axis_count() const { return population_.covariates.size() + 1; }

  // Axes that serve both rules, each refined the given number of times.
  std::vector<Axis> axes(const TrialRule& trials, const TrialRule& fewer_trials,
                         const std::vector<std::size_t>& refinements) const;

  Approximations arm_means(const std::vector<Axis>& axes, const TrialRule& trials,
                           const TrialRule& fewer_trials, Precision precision) const;

 private:
  bool reads(const std::string& column) const;

  const Population& population_;
  std::vector<std::string> columns_read_;
  learners::Evaluator evaluator_;  // of the axes' variables and then Z
};

std::size_t grid_size(const std::vector<Axis>& axes);

}  // namespace simrun::quadrature
