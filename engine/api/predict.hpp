// Predictions for new trials from the JSON of an analysis, without its data.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "core/context.hpp"
#include "meta/predictive.hpp"

namespace simrun::api {

// Effects on the analysed scale. Either list may hold one value for all trials.
struct PredictOptions {
  std::vector<double> alpha;
  std::vector<double> se_alpha;
  std::vector<std::string> indices;  // by default, all
};

struct NewTrial {
  std::string index;
  double alpha;
  double se_alpha;
  meta::Prediction beta;
};

// The same numbers as `analyze --predict` gives.
std::vector<NewTrial> predict(const std::filesystem::path& analysis, const PredictOptions& options,
                              Context& context);

}  // namespace simrun::api
