#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "analysis/plan.hpp"
#include "core/findings.hpp"
#include "data/effect_columns.hpp"
#include "data/prepare.hpp"

namespace simrun::data {

// The `estimates` object of an analysis config.
struct EstimatesSpec {
  DataSpec table;
  bool trial_is_named = false;  // else a file without the column has its trials numbered
  EffectSpec alpha;
  EffectSpec beta;
  EitherColumn dependence;  // a covariance or a correlation
  std::optional<double> cov;
  std::vector<double> assumed_correlations;  // for the trials that lack one
  std::optional<std::string> size;
  std::optional<std::string> shared_control;  // rows with one value in this column become one trial
  bool same_scale = false;
};

struct LoadedEstimates : FileAccount {
  effects::Contrasts contrasts;
  EffectNotation alpha;  // how the table writes each effect
  EffectNotation beta;
  std::string alpha_endpoint;  // empty if the columns do not say
  std::string beta_endpoint;
  bool published_ratios = false;              // results are then shown as ratios
  std::vector<analysis::Estimates> versions;  // one for each assumed correlation; at least one
};

LoadedEstimates load_estimates(const EstimatesSpec& spec);

}  // namespace simrun::data
