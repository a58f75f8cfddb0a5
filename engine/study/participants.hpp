#pragma once

#include <cstddef>
#include <span>
#include <string>

#include "analysis/pipeline.hpp"
#include "random/key.hpp"
#include "study/study.hpp"

namespace simrun::study {

// If not, trials can be simulated and dropped one after another.
bool fits_an_index(const analysis::PipelineSpec& pipeline);
// Whether a trial's effects depend on the other trials, so that a replicate holds them all at once.
bool needs_all_trials(const analysis::PipelineSpec& pipeline);

// The scenario's columns that the pipeline reads.
std::vector<std::string> columns_needed(const analysis::PipelineSpec& pipeline, const Scenario& scenario);

// Trials first, ..., first + count - 1, labelled from "1". Each depends only on the key and its number.
analysis::Trials simulate_trials(const Cell& cell, std::span<const std::string> columns, random::Key key,
                                 std::size_t first, std::size_t count);

// The position among them of the trial with this label.
inline std::size_t trial_number(const std::string& label) { return std::stoul(label) - 1; }

// The first trials of a scenario of trials alone, labelled and keyed in the same way.
struct DrawnTrials {
  std::vector<analysis::LabelledEffect> estimates;
  std::vector<double> true_betas;
};
DrawnTrials draw_trials_alone(const Cell& cell, random::Key key, std::size_t count);

// The sizes of the first of those trials, without their participants.
std::vector<std::size_t> trial_sizes(const Cell& cell, random::Key key, std::size_t count);

}  // namespace simrun::study
