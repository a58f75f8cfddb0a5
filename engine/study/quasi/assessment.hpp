// From the scrambles' sums to the truth and its error.
#pragma once

#include <optional>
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

// A reference index's sums at the same points, and its truth as found by much more work.
struct ReferenceSums {
  std::span<const ScrambleSums> scrambles;
  const Truth& known;
};

// With a reference, the points' error in its moments is taken out of the index's.
Assessment assess(std::span<const ScrambleSums> scrambles, effects::Contrasts contrasts,
                  const std::optional<ReferenceSums>& reference = std::nullopt);

}  // namespace simrun::study::quasi
