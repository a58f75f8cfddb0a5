// Individual-level association: how the index and the outcome go together within the arms of a trial.
#pragma once

#include <span>

#include "analysis/spec.hpp"
#include "analysis/trials.hpp"
#include "meta/interval.hpp"

namespace simrun::analysis {

struct Association {
  bool by_ranks = false;  // Kendall's tau, for times; else the correlation of residuals from the arms' means
  meta::Inference value;
};

// The association is the sum of `both` over the root of the product of the other two sums.
struct AssociationSums {
  bool by_ranks = false;
  double both = 0;
  double index = 0;
  double outcome = 0;
};

AssociationSums association_in(const Trials& cohort, std::size_t trial, const IndexSpec& index,
                               std::span<const double> g);

// The interval is by the jackknife over trials, on Fisher's z scale, so it allows for trials that differ.
Association pool_associations(std::span<const AssociationSums> trials, double level);

}  // namespace simrun::analysis
