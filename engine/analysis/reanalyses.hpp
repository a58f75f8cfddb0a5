// The meta-analysis again, on altered effects.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "analysis/plan.hpp"

namespace simrun::analysis {

struct Reanalysis {
  double value = 0;  // what altered them: a factor, or an assumed correlation
  std::size_t trial_count = 0;
  std::vector<meta::Inference> rho;
};

struct Reanalyses {
  std::optional<Reanalysis> cloned;
  std::optional<Reanalysis> divided;
  std::vector<Reanalysis> sensitivity;
};

// The result has been meta-analysed, by these methods and with this key.
Reanalyses reanalyse(const IndexResult& result, const Plan& plan, std::span<const Estimates> by_correlation,
                     const meta::InferenceSpec& inference, random::Key key);

}  // namespace simrun::analysis
