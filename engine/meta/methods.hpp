// The ways to estimate rho. Configs, help and outputs take their names from this table.
#pragma once

#include <array>
#include <string_view>

#include "meta/bootstrap.hpp"
#include "meta/moments.hpp"

namespace simrun::meta {

enum class MethodFamily {
  wald,
  bootstrap,
  bayes,
  bayes_origin,
  reml,
  calibrated,
  small_sample,
  verdict,
  weighted_regression
};

struct Method {
  std::string_view name;
  MethodFamily family;
  Correction correction = Correction::none;
  BootstrapInterval interval = BootstrapInterval::percentile;

  bool is_bayesian() const { return family == MethodFamily::bayes || family == MethodFamily::bayes_origin; }
  // Whether only large-sample theory supports it.
  bool needs_many_trials() const { return family == MethodFamily::wald || family == MethodFamily::bootstrap; }
};

inline constexpr auto kMethods = std::to_array<Method>({
    {"wald", MethodFamily::wald},
    {"wald_pd", MethodFamily::wald, Correction::positive_definite},
    {"percentile", MethodFamily::bootstrap, Correction::none, BootstrapInterval::percentile},
    {"percentile_pd", MethodFamily::bootstrap, Correction::positive_definite, BootstrapInterval::percentile},
    {"bc", MethodFamily::bootstrap, Correction::none, BootstrapInterval::bias_corrected},
    {"bc_pd", MethodFamily::bootstrap, Correction::positive_definite, BootstrapInterval::bias_corrected},
    {"bca", MethodFamily::bootstrap, Correction::none, BootstrapInterval::accelerated},
    {"bca_pd", MethodFamily::bootstrap, Correction::positive_definite, BootstrapInterval::accelerated},
    {"bayes", MethodFamily::bayes},
    {"bayes_origin", MethodFamily::bayes_origin},
    {"reml", MethodFamily::reml},
    {"calibrated", MethodFamily::calibrated},
    {"small_sample", MethodFamily::small_sample},
    {"verdict", MethodFamily::verdict},
    {"weighted_regression", MethodFamily::weighted_regression},
});

// The name is one of the table's.
const Method& method_named(std::string_view name);

}  // namespace simrun::meta
