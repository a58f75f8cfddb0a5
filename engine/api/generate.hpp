#pragma once

#include <cstddef>
#include <optional>
#include <ostream>

#include "api/cell_choice.hpp"
#include "core/context.hpp"

namespace simrun::api {

struct GenerateOptions {
  CellChoice cells = {};  // the first of them is taken
  std::size_t replicate = 0;
  std::optional<std::size_t> trials = {};  // only the first so many
  bool fitted = false;                     // adds the value of each fitted index
};

// Writes one replicate's simulated participants, a trial at a time.
void generate(const study::Study& study, const GenerateOptions& options, std::ostream& csv, Context& context);

}  // namespace simrun::api
