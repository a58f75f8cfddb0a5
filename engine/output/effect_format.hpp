#pragma once

#include <string>
#include <string_view>

#include "analysis/analysis.hpp"

namespace simrun::output {

enum class Shown { as_analysed, ratio, efficacy };

// How one effect is shown: with the decimals that suit its size, the same in every table.
struct EffectScale {
  effects::Contrast contrast;
  Shown shown;
  int decimals;

  EffectScale as(Shown other) const { return {contrast, other, decimals}; }

  // These take values as they are analysed.
  std::string text(double value) const;
  // "0.83 (0.65, 1.05)"; an efficacy is in percent, without the sign.
  std::string text(const meta::Inference& interval) const;
  // "0.65 to 1.05"
  std::string range(const meta::Inference& interval) const;
  // "below 0.74", or for an efficacy "above 26%".
  std::string beyond(double value, bool below) const;
  // "below 1", "below 0" or "above 0".
  std::string beyond_no_effect(bool below) const;

  // "hazard ratio", "efficacy" or "effect".
  std::string_view noun() const;
  std::string noun_with_article() const;
};

struct EffectFormat {
  // For tables. Ratios are shown as such, and not as their logarithms, unless an efficacy stands beside them.
  explicit EffectFormat(const analysis::IndexAnalysis& index);

  // For sentences, in which no logarithm is shown.
  EffectFormat in_prose() const;

  bool shows_ratios() const { return beta.shown != Shown::as_analysed; }
  bool adds_efficacy() const { return effects::has_efficacy(beta.contrast) && !shows_ratios(); }

  EffectScale alpha;
  EffectScale beta;
};

// With at least three significant digits; "NA" for NaN.
std::string effect_text(double value);
// "0.412 (0.0572, 0.763)"
std::string interval_text(const meta::Inference& value);
// "0.83 (0.12, 0.91)"
std::string correlation_text(const meta::Inference& rho);
// "94%", "over 99.9%"
std::string chance_text(double probability);

}  // namespace simrun::output
