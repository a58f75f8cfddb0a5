#pragma once

#include <string>

#include "data/data_spec.hpp"

// The steps that prepare assay markers. Each adds a note of what it changed.
namespace simrun::data {

// Values below the detection limit become half of it, and those above an upper limit become that limit.
void limit_marker(const LimitStep& step, const std::string& place, FileTable& data);

// titer × Σ share / ratio over the strains. One without a GMT ratio weighs zero, and the other
// shares are not rescaled.
void adjust_titer(const TiterStep& step, const DataSpec& spec, FileTable& data);

}  // namespace simrun::data
