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

Shown shown_in_tables(const analysis::IndexOutline& index, Contrast contrast, bool given_as_efficacy) {
  if (given_as_efficacy) return Shown::efficacy;
  const bool as_ratio =
      is_ratio(contrast) && (index.published.ratios || !has_efficacy(index.contrasts.outcome));
  return as_ratio ? Shown::ratio : Shown::as_analysed;
}

std::string efficacy_in_percent(double log_ratio) {
  const double percent = -100 * std::expm1(log_ratio);
  return percent < -999 ? "<-999" : rounded_text(percent, percent > 99 ? 1 : 0);
}

}  // namespace

EffectFormat::EffectFormat(const analysis::IndexAnalysis& index)
    : alpha{index.outline.contrasts.index,
            shown_in_tables(index.outline, index.outline.contrasts.index,
                            index.outline.published.alpha_as_efficacy),
            decimals_for(index, &effects::TrialEffect::alpha, &effects::TrialEffect::var_alpha)},
      beta{index.outline.contrasts.outcome,
           shown_in_tables(index.outline, index.outline.contrasts.outcome,
                           index.outline.published.beta_as_efficacy),
           decimals_for(index, &effects::TrialEffect::beta, &effects::TrialEffect::var_beta)} {}

EffectFormat EffectFormat::in_prose() const {
  EffectFormat prose = *this;
  for (EffectScale* scale : {&prose.alpha, &prose.beta}) {
    if (scale->shown == Shown::as_analysed && is_ratio(scale->contrast)) scale->shown = Shown::ratio;
  }
  return prose;
}

std::string EffectScale::text(double value) const {
  if (shown == Shown::as_analysed || std::isnan(value)) return rounded_text(value, decimals);
  if (shown == Shown::efficacy) return efficacy_in_percent(value) + "%";
  const double ratio = std::exp(value);
  return ratio < 0.1 || ratio >= 1000 ? fmt::format("{:.2g}", ratio)
                                      : rounded_text(ratio, std::max(2, decimals - 1));
}

std::string EffectScale::text(const meta::Inference& interval) const {
  if (!std::isfinite(interval.estimate)) return "NA";
  if (shown != Shown::efficacy)
    return fmt::format("{} ({}, {})", text(interval.estimate), text(interval.lower), text(interval.upper));
  return fmt::format("{} ({}, {})", efficacy_in_percent(interval.estimate),
                     efficacy_in_percent(interval.upper), efficacy_in_percent(interval.lower));
}

std::string EffectScale::range(const meta::Inference& interval) const {
  if (std::isnan(interval.lower)) return "none";
  return shown == Shown::efficacy ? text(interval.upper) + " to " + text(interval.lower)
                                  : text(interval.lower) + " to " + text(interval.upper);
}

std::string EffectScale::beyond(double value, bool below) const {
  return (below != (shown == Shown::efficacy) ? "below " : "above ") + text(value);
}

std::string EffectScale::beyond_no_effect(bool below) const {
  return fmt::format("{} {}", below != (shown == Shown::efficacy) ? "below" : "above",
                     shown == Shown::ratio ? 1 : 0);
}

std::string_view EffectScale::noun() const {
  if (shown == Shown::ratio) return row_of(effects::kContrasts, contrast).ratio_noun;
  return shown == Shown::efficacy ? "efficacy" : "effect";
}

std::string EffectScale::noun_with_article() const {
  return fmt::format("{} {}", noun().starts_with('e') || noun().starts_with('o') ? "an" : "a", noun());
}

std::string effect_text(double value) {
  if (!std::isfinite(value) || value == 0 || std::abs(value) >= 100) return rounded_text(value, 0);
  return fmt::format("{:#.3g}", value);
}

std::string interval_text(const meta::Inference& value) {
  return fmt::format("{} ({}, {})", effect_text(value.estimate), effect_text(value.lower),
                     effect_text(value.upper));
}

std::string correlation_text(const meta::Inference& rho) {
  if (std::isnan(rho.lower) && std::isnan(rho.upper)) return rounded_text(rho.estimate, 2);
  return fmt::format("{} ({}, {})", rounded_text(rho.estimate, 2), rounded_text(rho.lower, 2),
                     rounded_text(rho.upper, 2));
}

std::string chance_text(double probability) {
  const double tail = std::min(probability, 1 - probability);
  if (tail < 0.001) return probability < 0.5 ? "under 0.1%" : "over 99.9%";
  return rounded_text(100 * probability, tail < 0.05 ? 1 : 0) + "%";
}

}  // namespace simrun::output
