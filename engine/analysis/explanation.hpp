#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "analysis/analysis.hpp"

// Results in plain words.
namespace simrun::analysis {

// Its own cause, or "unbounded" for an infinite limit; empty if all is well.
Cause cause_of(const meta::Inference& interval);

// As a clause that names the column, without a capital or a full stop.
std::string reason_for(const LeftOut& left_out);

// "trial 'A'", "trials 'A', 'B' and 'C'", or the first few "and 7 more".
std::string name_trials(std::span<const std::string> labels);

// Paragraphs on how far the estimates of rho can be trusted, and on what to use when they cannot.
std::vector<std::string> explain(const IndexAnalysis& index, const meta::InferenceSpec& inference);

}  // namespace simrun::analysis
