#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "study/study.hpp"

namespace simrun::output {

// "violation = slight, trials = 6"
std::string cell_label(const study::Study& study, std::size_t cell);

// One row for each cell: its number, its levels, and then its values under the headings.
std::string cell_table(const study::Study& study, const std::vector<std::string>& headings,
                       const std::function<std::vector<std::string>(std::size_t cell)>& values);

}  // namespace simrun::output
