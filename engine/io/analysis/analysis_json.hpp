#pragma once

#include "analysis/analysis.hpp"
#include "io/analysis/analysis_config.hpp"
#include "io/json.hpp"

namespace simrun::io {

// As docs/analysis-output.md describes it.
Json analysis_json(const AnalysisInput& input, const analysis::Analysis& analysis);

// One member of its "indices".
Json index_analysis_json(const analysis::IndexAnalysis& index, const meta::InferenceSpec& inference);

}  // namespace simrun::io
