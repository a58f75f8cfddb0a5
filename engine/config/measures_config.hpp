#pragma once

#include <string>
#include <vector>

#include "study/study.hpp"
#include "text/config_node.hpp"

// A study's keys `planning`, `comparisons` and `precision`.
namespace simrun::config {

// The study has its pipeline already.
void read_measure_settings(const ConfigNode& root, study::Study& study);
void write_measure_settings(const study::Study& study, Json& root);

std::vector<std::string> index_names(const study::Study& study);

// Both leave out what the study has already.
void add_threshold(double threshold, study::Study& study);
// Takes two methods (compared within every index), two indices (within every method), or two of the form
// INDEX:METHOD, and compares them on every estimand that both give. Anything else is an InputError.
void add_comparison(const std::string& first, const std::string& second, study::Study& study);

}  // namespace simrun::config
