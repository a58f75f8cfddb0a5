// The two kinds of results that a user can name: a study's file, and the JSON of an analysis.
#pragma once

#include <filesystem>

#include "config/study_config.hpp"
#include "text/json.hpp"

namespace simrun::api {

// Reads nothing from a pipe, which can be read only once.
bool holds_study(const std::filesystem::path& file);

// The config that a study was run with.
config::SharedConfig config_in_results(const std::filesystem::path& file);

// Anything but the output of `simrun analyze --format json` is an InputError that says what it is.
Json read_analysis_output(const std::filesystem::path& file);

}  // namespace simrun::api
