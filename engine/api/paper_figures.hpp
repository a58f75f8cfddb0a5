#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>

#include "api/process.hpp"
#include "core/context.hpp"

namespace simrun::api {

struct FigureOptions {
  enum class Set { appendix, quadrature, small_sample };

  std::filesystem::path out;      // a folder, which also keeps the studies
  std::filesystem::path program;  // simrun, which the figure scripts and the configs lie beside
  Set set = Set::appendix;
  std::optional<std::size_t> replicates = {};
  std::optional<std::size_t> threads = {};
};

// Runs whatever is missing of the studies, and draws them. The output lists the files written.
ProcessResult draw_paper_figures(const FigureOptions& options, Context& context);

}  // namespace simrun::api
