#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "analysis/analysis.hpp"
#include "text/json.hpp"

// Fitted indices in a file, each with the trials' effects that predictions need. It holds no participant's
// data.
namespace simrun::store {

// An index whose fit failed is left out.
Json saved_indices_json(const analysis::Analysis& analysis, const analysis::Plan& plan,
                        const analysis::Outcome& outcome);

std::vector<analysis::SavedIndex> load_saved_indices(const std::filesystem::path& file);

// Whether the file may be replaced by saving.
bool holds_saved_indices(const std::filesystem::path& file);

}  // namespace simrun::store
