#pragma once

#include <filesystem>
#include <string>

#include "core/context.hpp"

namespace simrun::api {

// The config of a study of trials like those in the JSON of an analysis. Without `index`, those of its first.
std::string planning_study(const std::filesystem::path& analysis, const std::string& index, Context& context);

}  // namespace simrun::api
