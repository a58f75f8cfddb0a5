// Kendall's tau between two values, either or both of them censored times.
//
// A pair of participants counts if its order is known in both, and weighs the inverse of the chance that
// censoring let it be known (Lakhal, Rivest and Beaudoin 2009, IPCW estimator for Kendall's tau under
// bivariate censoring). One censoring time is taken to end both. Tied pairs do not count.
#pragma once

#include <span>

namespace simrun::effects {

struct MaybeCensored {
  std::span<const double> value;
  std::span<const double> event = {};  // empty unless the value is a time
};

// NaN if no pair counts. It takes time in proportion to n log n.
double censored_tau(MaybeCensored x, MaybeCensored y, std::span<const double> weights);

}  // namespace simrun::effects
