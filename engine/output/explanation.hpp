#pragma once

#include <string>
#include <vector>

#include "analysis/analysis.hpp"

namespace simrun::output {

// Paragraphs on how far the estimates of rho can be trusted, and on what to use when they cannot.
std::vector<std::string> explain(const analysis::IndexAnalysis& index, const meta::InferenceSpec& inference);

}  // namespace simrun::output
