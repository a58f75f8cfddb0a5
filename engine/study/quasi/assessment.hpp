// From the scrambles' sums to the truth and its error.
#pragma once

#include <span>

#include "study/quasi/scramble_sums.hpp"
#include "study/truth.hpp"

namespace simrun::study::quasi {

struct Assessment {
  // Rho is undefined with no error where an effect is the same in all trials; with an infinite one while in
  // doubt.
  Truth truth = {kNaN, kInfinity};
  // Parts of the error that only more participants in a trial can lower, or can lower faster than more
  // trials: two of rho's, and the second for the moments.
  double bias = 0;
  double participants_error = 0;
  MomentErrors participants_errors = {};
};

Assessment assess(std::span<const ScrambleSums> scrambles, effects::Contrasts contrasts);

}  // namespace simrun::study::quasi
