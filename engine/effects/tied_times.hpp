// Ties times that differ only by rounding error, by the rule of `timefix` in R's survival package.
#pragma once

#include <span>

namespace simrun::effects {

// Times whose gaps are within 1.5e-8 of the mean distinct time all become the smallest of them, or the one of
// `limits`, such as a horizon, that is as near. A limit in single precision counts as that limit. Missing
// times stay missing. Afterwards times can be compared exactly.
void tie_times(std::span<double> times, std::span<const double> limits);

}  // namespace simrun::effects
