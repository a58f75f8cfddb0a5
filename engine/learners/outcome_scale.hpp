#pragma once

#include <cmath>

#include "core/numbers.hpp"
#include "learners/held_out.hpp"

namespace simrun::learners {

// The outcome's weighted mean and standard deviation, so that a fit in single precision is free of its units.
struct OutcomeScale {
  OutcomeScale() = default;
  explicit OutcomeScale(const TrainingData& data, RowRange held_out = {})
      : mean(constant_fit(Family::gaussian, data, held_out)) {
    double squares = 0, weight = 0;
    for (std::size_t i = 0; i < data.outcome.size(); ++i) {
      if (held_out.contains(i)) continue;
      squares += data.weight(i) * square(data.outcome[i] - mean);
      weight += data.weight(i);
    }
    if (squares > 0) sd = std::sqrt(squares / weight);
  }

  double standard(double outcome) const { return (outcome - mean) / sd; }

  double mean = 0;
  double sd = 1;
};

}  // namespace simrun::learners
