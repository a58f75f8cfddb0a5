#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "config/study_config.hpp"
#include "core/error.hpp"
#include "store/header.hpp"

namespace simrun::store {

// Stored replicates do not belong to the study at hand. The command that catches it adds the remedy.
class OtherStudy : public InputError {
 public:
  using InputError::InputError;
};

// The first key that would make a stored replicate come out differently under `wanted`, as
// "'seed' is 1 there and 2 here". The design, the number of replicates and added methods and estimands are
// not among them.
std::optional<std::string> altering_key(const config::StudyConfig& stored, const config::StudyConfig& wanted);

// For each stored cell, the wanted cell that has the same values, if any.
std::vector<std::optional<std::size_t>> match_cells(const study::Study& stored, const study::Study& wanted);

// Names the key of the design that leaves this stored cell without a match.
std::string unmatched_cell(const config::StudyConfig& stored, std::size_t cell,
                           const config::StudyConfig& wanted);

// Says which indices come from an older fit in replicates that these builds computed, if any do.
std::optional<std::string> older_fit_note(const study::Study& study, const std::set<Build>& builds);

}  // namespace simrun::store
