#pragma once

#include <string>

#include "analysis/analysis.hpp"
#include "data/analysis_input.hpp"
#include "output/effect_format.hpp"

// An analysis as people read it.
namespace simrun::output {

// The verdicts, the warnings, and how the data were read.
std::string answer_text(const data::AnalysisInput& input, const analysis::Analysis& analysis);

// What follows that: the rows left out, and each index's fit, effects, intervals and predictions.
std::string details_text(const data::AnalysisInput& input, const analysis::Analysis& analysis);

// Its section on one index, less what the opening has said if that was in full.
std::string index_text(const analysis::IndexAnalysis& index, const meta::InferenceSpec& inference,
                       bool opened_in_full);

// Coefficients, or a SuperLearner's weights, after a blank line.
std::string fit_text(const learners::FittedIndex& fit);

}  // namespace simrun::output
