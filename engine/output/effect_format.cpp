#include "output/effect_format.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "text/text_table.hpp"

namespace simrun::output {
namespace {

using effects::Contrast;

int decimals_for(const analysis::IndexAnalysis& index, double effects::TrialEffect::*effect,
                 double effects::TrialEffect::*variance) {
  double size = 0;
  for (const analysis::LabelledEffect& trial : index.result.trials)
    size += std::sqrt(square(trial.effect.*effect) + trial.effect.*variance) /
            static_cast<double>(index.result.trials.size());
  return size > 0 ? static_cast<int>(std::clamp(2 - std::floor(std::log10(size)), 0.0, 15.0)) : 3;
}

bool is_shown_as_ratio(const analysis::IndexAnalysis& index, Contrast contrast) {
  return effects::is_ratio(contrast) &&
         (index.published_ratios || !effects::has_efficacy(index.contrasts.outcome));
}

}  // namespace

EffectFormat::EffectFormat(const analysis::IndexAnalysis& index)
    : alpha_{index.contrasts.index, is_shown_as_ratio(index, index.contrasts.index),
             decimals_for(index, &effects::TrialEffect::alpha, &effects::TrialEffect::var_alpha)},
      beta_{index.contrasts.outcome, is_shown_as_ratio(index, index.contrasts.outcome),
            decimals_for(index, &effects::TrialEffect::beta, &effects::TrialEffect::var_beta)} {}

EffectFormat EffectFormat::in_prose() const {
  EffectFormat prose = *this;
  for (Scale* scale : {&prose.alpha_, &prose.beta_}) scale->as_ratio = effects::is_ratio(scale->contrast);
  return prose;
}

EffectFormat EffectFormat::as_analysed() const {
  EffectFormat plain = *this;
  plain.alpha_.as_ratio = plain.beta_.as_ratio = false;
  return plain;
}

std::string EffectFormat::beta(const meta::Inference& interval, bool as_efficacy) const {
  if (!as_efficacy || !std::isfinite(interval.estimate)) return beta_.text(interval);
  const meta::Inference shown = analysis::efficacy(interval);
  const auto percent = [](double value) { return value < -9.99 ? "<-999" : rounded_text(100 * value, 0); };
  return fmt::format("{} ({}, {})", percent(shown.estimate), percent(shown.lower), percent(shown.upper));
}

std::string EffectFormat::Scale::text(double value) const {
  if (!as_ratio) return rounded_text(value, decimals);
  const double ratio = std::exp(value);
  return ratio < 0.1 || ratio >= 1000 ? fmt::format("{:.2g}", ratio)
                                      : rounded_text(ratio, std::max(2, decimals - 1));
}

std::string EffectFormat::Scale::text(const meta::Inference& interval) const {
  if (!std::isfinite(interval.estimate)) return "NA";
  return fmt::format("{} ({}, {})", text(interval.estimate), text(interval.lower), text(interval.upper));
}

std::string_view EffectFormat::Scale::noun() const {
  return as_ratio ? row_of(effects::kContrasts, contrast).ratio_noun : "effect";
}

}  // namespace simrun::output
