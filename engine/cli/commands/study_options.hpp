// Operands and options that several commands share, and what they were given.
#pragma once

#include <cstddef>
#include <optional>

#include "api/cell_choice.hpp"
#include "cli/command.hpp"
#include "config/study_config.hpp"

namespace simrun::cli {

Operand study_operand();
Option out_option();
Option replicates_option();
Option seed_option();
Option threads_option();
Option cell_option();
Option where_option();
Option with_option();
Option compare_option();

// The study operand, with --replicates and --seed applied.
config::SharedConfig chosen_study(const Arguments& arguments);
std::size_t chosen_threads(const Arguments& arguments);
api::CellChoice chosen_cells(const Arguments& arguments);
std::vector<std::filesystem::path> chosen_own_estimates(const Arguments& arguments);
std::optional<std::size_t> chosen_split(const Arguments& arguments);

}  // namespace simrun::cli
