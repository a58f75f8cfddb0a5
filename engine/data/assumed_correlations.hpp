// The within-trial correlations to try where a table gives none.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "data/meaning/checks.hpp"

namespace simrun::data {

// The first gives the main results.
std::vector<double> plausible_correlations(const EstimatesRead& read, bool same_scale);

// `stated` tells whether the config listed them.
std::string assumption_note(const std::vector<double>& assumed, bool stated, std::size_t lacking,
                            std::size_t trials);

}  // namespace simrun::data
