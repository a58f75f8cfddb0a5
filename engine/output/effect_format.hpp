#pragma once

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "analysis/analysis.hpp"
#include "text/text_table.hpp"

namespace simrun::output {

// How one index's effects are shown: each with the decimals that suit its size, the same in every table.
class EffectFormat {
 public:
  explicit EffectFormat(const analysis::IndexAnalysis& index) {
    double alpha = 0;
    double beta = 0;
    for (const analysis::LabelledEffect& trial : index.result.trials) {
      alpha += std::sqrt(square(trial.effect.alpha) + trial.effect.var_alpha);
      beta += std::sqrt(square(trial.effect.beta) + trial.effect.var_beta);
    }
    alpha_decimals_ = decimals_for(alpha / static_cast<double>(index.result.trials.size()));
    beta_decimals_ = decimals_for(beta / static_cast<double>(index.result.trials.size()));
  }

  std::string alpha(double value) const { return rounded_text(value, alpha_decimals_); }
  std::string beta(double value) const { return rounded_text(value, beta_decimals_); }

  std::string beta(const meta::Inference& interval, bool as_efficacy) const {
    if (!std::isfinite(interval.estimate)) return "NA";
    const meta::Inference shown = as_efficacy ? analysis::efficacy(interval) : interval;
    const auto show = [&](double value) {
      return !as_efficacy ? beta(value) : value < -9.99 ? "<-999" : rounded_text(100 * value, 0);
    };
    return fmt::format("{} ({}, {})", show(shown.estimate), show(shown.lower), show(shown.upper));
  }

 private:
  static int decimals_for(double size) {
    return size > 0 ? static_cast<int>(std::clamp(2 - std::floor(std::log10(size)), 0.0, 15.0)) : 3;
  }

  int alpha_decimals_;
  int beta_decimals_;
};

}  // namespace simrun::output
