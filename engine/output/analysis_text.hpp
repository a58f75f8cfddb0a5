#pragma once

#include <string>

#include "analysis/analysis.hpp"
#include "data/analysis_input.hpp"

// An analysis as people read it.
namespace simrun::output {

// The verdicts, the warnings, and how the data were read.
std::string answer_text(const data::AnalysisInput& input, const analysis::Analysis& analysis);

// What follows that: the rows left out, and each index's fit, effects, intervals and predictions.
std::string details_text(const data::AnalysisInput& input, const analysis::Analysis& analysis);

// Its section on one index.
std::string index_text(const analysis::IndexAnalysis& index, const meta::InferenceSpec& inference);

// Coefficients, or a SuperLearner's weights, after a blank line.
std::string fit_text(const learners::FittedIndex& fit);

// With at least three significant digits; "NA" for NaN.
std::string effect_text(double value);
// "0.83 (0.12, 0.91)"
std::string correlation_text(const meta::Inference& rho);

}  // namespace simrun::output
