// Where the likelihood has no maximum. Trials that have no sampling error in some direction, and agree in it,
// are fitted ever better as the between-trial variance in that direction goes to zero.
#pragma once

#include "meta/likelihood.hpp"

namespace simrun::meta {

enum class Singularity {
  none,
  unbounded,  // no maximum, but a posterior exists
  improper    // the peak holds infinite mass, so there is no posterior either
};

Singularity singularity_of(const StandardTrials& data);

}  // namespace simrun::meta
