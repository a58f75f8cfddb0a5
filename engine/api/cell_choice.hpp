#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "study/study.hpp"

namespace simrun::api {

struct CellChoice {
  std::optional<std::size_t> number = {};
  std::vector<std::string> where = {};  // FACTOR=LEVEL; several levels of one factor are alternatives
};

// The cells that it leaves, in order; at least one.
std::vector<std::size_t> chosen_cells(const study::Study& study, const CellChoice& choice);

// Returns the number, for an option whose limits are known only from the study.
std::size_t number_within(std::string_view option, std::size_t number, std::size_t min, std::size_t max);

}  // namespace simrun::api
