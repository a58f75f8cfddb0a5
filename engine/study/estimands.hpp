// What a study can score. An estimand is one row of a table, which maps the five moments to a number.
#pragma once

#include <span>
#include <string_view>

#include "study/truth.hpp"

namespace simrun::study {

struct Estimand {
  std::string_view name;             // in configs and outputs
  std::string_view label;            // in sentences and headings
  double (*of)(const FiveMoments&);  // NaN where it is undefined
  // An error in it is as grave as an error in rho that is this many times smaller. A truth's precision is
  // set and judged in this unit, so that it does not depend on the units of the effects.
  double (*unit)(const FiveMoments&) = [](const FiveMoments&) { return 1.0; };
  bool of_rho_alone = false;  // its truth then follows from Truth::rho, with or without moments
};

using Estimands = std::span<const Estimand* const>;

// The first is rho. Rows live as long as the program, so a pointer to one identifies it.
std::span<const Estimand> estimands();
// Null if there is none of that name.
const Estimand* find_estimand(std::string_view name);

struct TrueValue {
  double value = kNaN;
  double error = kNaN;  // as a standard error
  double shared = 0;    // the part of it that other replicates of a fitted index have too
};

// The estimand at these moments, with the error that theirs give it.
TrueValue value_at(const Estimand& estimand, const FiveMoments& moments, const MomentErrors& errors);

TrueValue true_value(const Estimand& estimand, const Truth& truth);

// Whether some of these estimands take more than rho, which is all that this truth holds.
bool lacks_moments(Estimands wanted, const Truth& truth);

// The largest error, each in its unit, of those estimands that are defined and take more than rho; else 0.
double largest_error(Estimands wanted, const FiveMoments& moments, const MomentErrors& errors);

}  // namespace simrun::study
