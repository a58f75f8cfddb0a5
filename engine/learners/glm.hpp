// Linear and logistic models, and additive ones, whose s() terms are penalised splines (Wood 2017,
// Generalized Additive Models, 2nd edition).
#pragma once

#include "learners/learner.hpp"

namespace simrun::learners {

extern const Learner kGam;  // spec.hpp declares kGlm, the default

// Of a fit to the formula's columns by Newton's method: one step, or several if it `iterates`.
void add_newton_cost(const formula::Formula& formula, bool iterates, double folds, LearnerCost& cost);

}  // namespace simrun::learners
