#pragma once

#include <cstddef>
#include <filesystem>

#include "api/cell_choice.hpp"
#include "core/context.hpp"
#include "core/machine.hpp"
#include "output/replay_text.hpp"

namespace simrun::api {

struct ReplayOptions {
  CellChoice cell = {};
  std::size_t replicate = 0;
  std::filesystem::path write = {};  // a folder for its participants, and a config that analyses them
  bool overwrite = false;
  std::size_t threads = default_threads();
};

output::Replay replay(const std::filesystem::path& file, const ReplayOptions& options, Context& context);

}  // namespace simrun::api
