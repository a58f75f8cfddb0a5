#pragma once

#include <string_view>
#include <vector>

namespace simrun::api {

struct ExampleConfig {
  std::string_view name;  // of its file, without ".json"
  std::string_view text;
};

// The files of configs/ and configs/schema/, which the build embeds.
const std::vector<ExampleConfig>& example_configs();

}  // namespace simrun::api
