#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "analysis/plan.hpp"
#include "data/tables/table_file.hpp"
#include "text/config_node.hpp"

namespace simrun::data {

// The `estimates` object of an analysis config.
struct EstimatesSpec {
  ConfigNode columns;  // which of its keys apply depends on the columns that the file has
  std::filesystem::path file;
  TableFormat format;
  std::vector<double> assumed_correlations;  // for the trials that lack one
};

struct LoadedEstimates {
  std::size_t rows = 0;
  std::vector<analysis::Estimates> versions;  // one for each assumed correlation; at least one
  std::vector<std::string> notes;
};

LoadedEstimates load_estimates(const EstimatesSpec& spec);

}  // namespace simrun::data
