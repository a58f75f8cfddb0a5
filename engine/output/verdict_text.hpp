// The verdicts in plain words.
#pragma once

#include <span>
#include <string>

#include "analysis/analysis.hpp"

namespace simrun::output {

// One paragraph, unwrapped: rho, the rating, the next trial's prediction, and those warnings that concern the
// index. `level` is that of the prediction.
std::string verdict_paragraph(const analysis::IndexAnalysis& index, std::span<const Finding> warnings,
                              double level);

// The first screen: every index's verdict, and the warnings.
std::string verdicts_text(const analysis::Analysis& analysis, double level);

// These two need the index's trial_level.
std::string threshold_sentence(const analysis::IndexAnalysis& index);
std::string weighted_regression_sentences(const analysis::IndexAnalysis& index);

}  // namespace simrun::output
