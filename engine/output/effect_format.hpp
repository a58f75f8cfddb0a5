#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "analysis/analysis.hpp"
#include "text/text_table.hpp"

namespace simrun::output {

// How one index's effects are shown: each with the decimals that suit its size, the same in every table.
class EffectFormat {
 public:
  explicit EffectFormat(const analysis::IndexAnalysis& index);

  // Ratios are shown as such, and not as their logarithms, unless an efficacy stands beside them.
  bool shows_ratios() const { return beta_.as_ratio; }
  bool shows_efficacy() const { return effects::has_efficacy(beta_.contrast) && !beta_.as_ratio; }

  std::string alpha(double value) const { return alpha_.text(value); }
  std::string beta(double value) const { return beta_.text(value); }
  std::string beta(const meta::Inference& interval, bool as_efficacy = false) const;
  std::string alpha(const meta::Inference& interval) const { return alpha_.text(interval); }

  // "hazard ratio", or "effect".
  std::string_view alpha_noun() const { return alpha_.noun(); }
  std::string_view beta_noun() const { return beta_.noun(); }

  // For sentences, in which a ratio is always shown as one.
  EffectFormat in_prose() const;
  // For standard errors and the like.
  EffectFormat as_analysed() const;

 private:
  struct Scale {
    effects::Contrast contrast;
    bool as_ratio;
    int decimals;

    std::string text(double value) const;
    std::string text(const meta::Inference& interval) const;
    std::string_view noun() const;
  };

  Scale alpha_;
  Scale beta_;
};

}  // namespace simrun::output
