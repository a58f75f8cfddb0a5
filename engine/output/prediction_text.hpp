// What the trials say of a new one, in sentences. All but new_trial_sentences need the index's trial_level.
#pragma once

#include <string>
#include <vector>

#include "analysis/analysis.hpp"

namespace simrun::output {

// Empty where there is no line.
std::string line_sentence(const analysis::IndexAnalysis& index, double level);

std::string threshold_sentence(const analysis::IndexAnalysis& index);
std::string typical_trial_sentence(const analysis::IndexAnalysis& index, double level);

// One for each trial that is held out.
std::vector<std::string> new_trial_sentences(const analysis::IndexAnalysis& index, double level);

// Empty without a cross-validation.
std::string cross_validation_sentences(const analysis::IndexAnalysis& index, double level);

std::string weighted_regression_sentences(const analysis::IndexAnalysis& index);

}  // namespace simrun::output
