// The verdicts in plain words.
#pragma once

#include <span>
#include <string>

#include "analysis/analysis.hpp"

namespace simrun::output {

// One paragraph, unwrapped: rho, the rating, the next trial's prediction, and those warnings that concern the
// index. `level` is that of the prediction.
std::string verdict_paragraph(const analysis::IndexAnalysis& index,
                              std::span<const analysis::Warning> warnings, double level);

// The first screen: every index's verdict, and the warnings.
std::string verdicts_text(const analysis::Analysis& analysis, double level);

std::string warning_text(const analysis::Warning& warning);

}  // namespace simrun::output
