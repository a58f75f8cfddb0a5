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
};

// The first is rho. Rows live as long as the program, so a pointer to one identifies it.
std::span<const Estimand> estimands();
// Null if there is none of that name.
const Estimand* find_estimand(std::string_view name);

struct TrueValue {
  double value = kNaN;
  double error = kNaN;  // as a standard error
};

// The estimand at these moments, with the error that theirs give it.
TrueValue value_at(const Estimand& estimand, const FiveMoments& moments, const MomentErrors& errors);

// The same for a truth, whose rho is the one that it holds, with or without moments.
TrueValue true_value(const Estimand& estimand, const Truth& truth);

// The truth of moments that are known to within these errors.
Truth truth_from(const FiveMoments& moments, const MomentErrors& errors = {});

}  // namespace simrun::study
