#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "analysis/analysis.hpp"
#include "io/json.hpp"

// Fitted indices in a file, each with the trials' effects that predictions need. It holds no participant's
// data.
namespace simrun::io {

struct SavedIndex {
  std::string name;
  learners::FittedIndex fit;
  effects::Contrasts contrasts;
  std::optional<double> horizon;
  std::optional<std::string> weights;  // the column of sampling weights that it was saved with
  bool same_scale = false;
  std::vector<analysis::LabelledEffect> trials;
};

// An index whose fit failed is left out.
Json saved_indices_json(const analysis::Analysis& analysis, const analysis::Plan& plan,
                        const analysis::Outcome& outcome);

std::vector<SavedIndex> load_saved_indices(const std::filesystem::path& file);

// Whether the file may be replaced by saving.
bool holds_saved_indices(const std::filesystem::path& file);

}  // namespace simrun::io
