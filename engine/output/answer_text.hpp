// The answer that an analysis opens with.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "analysis/analysis.hpp"

namespace simrun::output {

// Short paragraphs, unwrapped: the verdict, the line, the threshold, the predictions and the
// cross-validation. `level` is that of all but the verdict.
std::vector<std::string> answer_paragraphs(const analysis::IndexAnalysis& index, double level);

// The verdict, the next trial's prediction, and those warnings that concern the index.
std::string verdict_paragraph(const analysis::IndexAnalysis& index, std::span<const Finding> warnings,
                              double level);

// With many indices, a table of verdicts takes the place of their answers.
bool opens_in_full(const analysis::Analysis& analysis);

// The first screen: every index's answer, and the warnings.
std::string opening_text(const analysis::Analysis& analysis, double level);

}  // namespace simrun::output
