// A study's keys `estimands` and `inference.methods`.
#pragma once

#include <string>
#include <vector>

#include "study/study.hpp"
#include "text/config_node.hpp"

namespace simrun::config {

// The study has the rest of its pipeline already, with the default methods.
void read_answers(const ConfigNode& root, study::Study& study);
// Sets `inference`, and `estimands` unless they are the default.
void write_answers(const study::Study& study, Json& root);

std::vector<std::string> estimand_names(const study::Study& study);

}  // namespace simrun::config
