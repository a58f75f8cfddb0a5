#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "cli/command.hpp"
#include "study/study.hpp"

namespace simrun::cli {

// --cell NUMBER and --where FACTOR=LEVEL, which the functions below read.
Option cell_option();
Option where_option();

// The cells that they leave, in order; at least one. Several levels of one factor are alternatives.
std::vector<std::size_t> chosen_cells(const study::Study& study, const Arguments& arguments);

// "violation = slight, trials = 6"
std::string cell_label(const study::Study& study, std::size_t cell);

}  // namespace simrun::cli
