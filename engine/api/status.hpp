#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "core/context.hpp"
#include "output/study_status.hpp"

namespace simrun::api {

struct StatusOptions {
  std::optional<std::size_t> split = {};  // for the list of missing shards; by default the shards' own
};

// Takes a results file, or several shards or folders of them.
output::StudyStatus status(const std::vector<std::string>& names, const StatusOptions& options,
                           Context& context);

}  // namespace simrun::api
