// Comparisons that share a control arm, as one trial.
#pragma once

#include <span>
#include <string>

#include "analysis/pipeline.hpp"

namespace simrun::data {

// The plain mean of the effects. Variances and size are those of arms of equal size: the errors of two
// comparisons are then correlated by 0.5.
analysis::LabelledEffect join_comparisons(const std::string& label,
                                          std::span<const analysis::LabelledEffect> comparisons);

}  // namespace simrun::data
