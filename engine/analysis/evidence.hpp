// What the verdict and the predictions need beyond the trials' effects. The paper's methods need none of it,
// so a study gathers it only where it is asked for.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "analysis/pipeline.hpp"

namespace simrun::analysis {

// Up to this many trials are left out one at a time, and more in half as many groups.
inline constexpr std::size_t kMostSingleRefits = 50;

// For each trial of an index's meta-analysis, the result of fitting the index without it.
using RefitsByTrial = std::vector<IndexResult>;

// Adds to each result its arms' sizes and events, its cross-fitted effects, and the causes that come from
// reading the treatment or the outcome. For the indices in `wants_refits` that were fitted in sample, it
// returns the refits too.
std::vector<RefitsByTrial> add_evidence(const Trials& trials, std::span<const IndexSpec> indices,
                                        const EffectsSpec& effects, random::Key key,
                                        std::span<IndexResult> results,
                                        const std::vector<bool>& wants_refits = {});

}  // namespace simrun::analysis
