// Indices that are fitted on further trials of the scenario, and on none of a replicate's own.
#pragma once

#include <cstddef>
#include <map>

#include "analysis/pipeline.hpp"
#include "study/study.hpp"

namespace simrun::study {

struct Trained {
  // The study's, with those indices as fitted ones to apply. It lacks those whose fit failed.
  analysis::PipelineSpec pipeline;
  std::map<std::size_t, analysis::IndexResult> failures = {};  // by their positions in the study
};

// All indices meet the same training trials, as far as their numbers and sizes allow.
Trained train_indices(const Study& study, const Cell& cell, random::Key data_key, random::Key pipeline_key);

// On trials of this cell that are drawn from `data_key`. Throws a NumericalError if the fit fails.
learners::FittedIndex fit_elsewhere(const Study& study, const analysis::IndexSpec& index, const Cell& cell,
                                    random::Key data_key, random::Key pipeline_key);

// The cell from which an index's training trials come.
Cell training_cell(const Training& training, Cell cell);

}  // namespace simrun::study
