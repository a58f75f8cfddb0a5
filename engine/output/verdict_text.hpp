// A verdict in plain words.
#pragma once

#include <string>
#include <vector>

#include "analysis/analysis.hpp"

namespace simrun::output {

// "surrogate" or "index".
const char* predictor_name(const analysis::IndexAnalysis& index);

// The rating and rho.
std::string rating_sentences(const analysis::IndexAnalysis& index);

// What widened the interval, decides the rating or limits its reach.
std::vector<std::string> verdict_notes(const analysis::IndexAnalysis& index);

}  // namespace simrun::output
