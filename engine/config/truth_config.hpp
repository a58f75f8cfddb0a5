// The config key `truth`.
#pragma once

#include "study/study.hpp"
#include "text/config_node.hpp"

namespace simrun::config {

// The study must have its cells and its pipeline.
study::TruthSpec read_truth(const ConfigNode& root, const study::Study& study);
Json truth_json(const study::TruthSpec& truth);

}  // namespace simrun::config
