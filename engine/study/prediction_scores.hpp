// How well a replicate's trials predict the true beta of fresh ones.
#pragma once

#include <span>
#include <vector>

#include "analysis/pipeline.hpp"
#include "study/replicate.hpp"
#include "study/study.hpp"

namespace simrun::study {

// For each index. All meet the same fresh trials.
std::vector<std::vector<PredictionScore>> score_predictions(const Study& study, const Cell& cell,
                                                            std::span<const analysis::IndexResult> results,
                                                            random::Key key);

}  // namespace simrun::study
