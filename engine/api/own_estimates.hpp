// Reads the files of --with.
#pragma once

#include <filesystem>
#include <span>

#include "store/results.hpp"
#include "study/own_estimates.hpp"

namespace simrun::api {

// An InputError names the line of a row that is repeated, or that belongs to no stored replicate.
study::OwnEstimates read_own_estimates(std::span<const std::filesystem::path> files,
                                       const store::Results& results);

}  // namespace simrun::api
