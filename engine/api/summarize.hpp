#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "api/cell_choice.hpp"
#include "core/context.hpp"
#include "output/summary.hpp"

namespace simrun::api {

struct SummaryOptions {
  CellChoice cells = {};
  // Empty for all.
  std::vector<std::string> indices = {};
  std::vector<std::string> methods = {};
  std::vector<std::string> estimands = {};
  std::vector<std::string> measures = {};
  // Besides those of the study's config.
  std::vector<double> thresholds = {};
  std::vector<std::string> comparisons = {};  // "A,B"
  // Files of the user's own estimates. Without `comparisons`, each of their methods is paired with each
  // stored one.
  std::vector<std::filesystem::path> with = {};
};

// Of a finished, partial or running study.
output::Summary summarize(const std::filesystem::path& file, const SummaryOptions& options, Context& context);

}  // namespace simrun::api
