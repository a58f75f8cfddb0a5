// Files for a new user to start from. Neither function overwrites one.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string_view>

#include "core/context.hpp"

namespace simrun::api {

// The text of one of example_configs().
std::string_view example_config(std::string_view name);
void write_config(std::string_view text, const std::filesystem::path& file, Context& context);

struct WorkedExampleOptions {
  std::size_t scale = 1;  // of every cohort's size
  std::uint64_t seed = 1;
};

// Simulated vaccine trials, and the config that analyses them.
void write_worked_example(const std::filesystem::path& folder, const WorkedExampleOptions& options,
                          Context& context);

}  // namespace simrun::api
