#pragma once

#include <span>

#include "analysis/analysis.hpp"
#include "data/analysis_input.hpp"
#include "text/json.hpp"

namespace simrun::output {

// As docs/reference/analysis-output.md describes it.
Json analysis_json(const data::AnalysisInput& input, const analysis::Analysis& analysis);

// One member of its "indices".
Json index_analysis_json(const analysis::IndexAnalysis& index, const meta::InferenceSpec& inference,
                         std::span<const Finding> warnings);

}  // namespace simrun::output
