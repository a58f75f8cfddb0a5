// Effects that are on another scale than the config says.
#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "data/meaning/each_check.hpp"

namespace simrun::data::checks {
namespace {

bool is_named_as_ratio(const std::string& column) {
  return mentions(column, {"hr", "or", "rr", "irr", "ratio", "gmr"}) &&
         !mentions(column, {"log", "ln", "l", "lg"});
}

bool is_named_as_efficacy(const std::string& column) {
  return mentions(column, {"ve", "efficacy", "effectiveness", "reduction", "rrr", "protection"});
}

// Of a column that is analysed as it stands.
bool lies_above(const EffectColumn& effect, double bound) {
  return !effect.notation.is_logged() && middle_value(effect.values) > bound &&
         std::ranges::none_of(effect.values, [&](double value) { return value <= bound; });
}

// Ratios gather about 1, and their logarithms about 0.
bool is_sized_as_ratios(const EffectColumn& effect) {
  constexpr double kLeastRatio = 0.15, kLeastMiddle = 0.45, kGreatestMiddle = 2;
  const double middle = middle_value(effect.values);
  const bool named_as_log =
      to_lower(effect.column).find("log") != std::string::npos || mentions(effect.column, {"ln"});
  return !named_as_log && lies_above(effect, kLeastRatio) && middle > kLeastMiddle &&
         middle < kGreatestMiddle;
}

bool holds_ratios(const EffectColumn& effect) {
  return (lies_above(effect, 0) && is_named_as_ratio(effect.column)) ||
         (effects::is_ratio(effect.contrast) && is_sized_as_ratios(effect));
}

// Beside log ratios for beta, an alpha near 1 is either a ratio that was not logged, or a rise in a log
// titer. Three signs must all speak for the ratio.
bool is_ratio_like_beta(const EstimatesRead& read) {
  constexpr double kLittleHarm = 1.2, kLittleHarmAsLog = 0.1, kNearAsLog = 0.35;
  if (!effects::is_ratio(read.beta.contrast)) return false;
  const double ratio = middle_value(read.alpha.values), log_ratio = middle_value(read.beta.values);
  const bool rises_with_beta = effects_rise_together(read);  // a higher titer goes with a lower risk
  const bool neither_shows_harm = ratio < kLittleHarm && log_ratio < kLittleHarmAsLog;
  const bool of_betas_size = std::abs(std::log(ratio) - log_ratio) < kNearAsLog;
  return rises_with_beta && neither_shows_harm && of_betas_size;
}

// 84 for 0.84 is both huge and precise, which a true ratio seldom is. Titers' ratios and responders' odds
// ratios are the exception, but then most of their column is large.
std::vector<std::string> trials_sized_as_percents(const EffectColumn& effect,
                                                  std::span<const std::string> labels) {
  constexpr double kHugeRatio = 15, kLargeRatio = 2, kPreciseError = 0.5;
  const bool mostly_large = middle_value(effect.values) > std::log(kLargeRatio);
  if (effect.notation.form != EffectForm::ratio || (mostly_large && !effects::of_hazards(effect.contrast)))
    return {};
  std::vector<std::string> trials;
  for (std::size_t row = 0; row < labels.size(); ++row) {
    const bool huge = effect.values[row] > std::log(kHugeRatio);
    if (huge && effect.variances[row] < square(kPreciseError)) trials.push_back(labels[row]);
  }
  return trials;
}

// Infinite for limits that are impossible in this notation, and NaN for none.
double misfit_of(const ReportedEffect& reported, const EffectNotation& notation) {
  const double asymmetry = asymmetry_of(reported, notation);
  return std::isnan(asymmetry) && !std::isnan(reported.upper - reported.lower) ? kInfinity : asymmetry;
}

double usual_asymmetry(const EffectColumn& effect, const EffectNotation& notation) {
  std::vector<double> all;
  all.reserve(effect.reported.size());
  for (const ReportedEffect& reported : effect.reported) all.push_back(misfit_of(reported, notation));
  return middle_value(all);
}

// A ratio's limits reach further up than down, and an efficacy's further down. Near no effect they hardly
// differ from symmetric ones, which tell nothing, so only the rows that plainly suit one form have a say.
bool has_limits_of_other_form(const EffectColumn& effect, const EffectNotation& other) {
  constexpr double kPlainAsymmetry = 0.05, kFarFromNone = 0.2;
  if (other.is_efficacy() && std::exp(middle_value(effect.values)) < kFarFromNone * (other.percent ? 100 : 1))
    return false;
  const auto rows_that_suit = [&](const EffectNotation& form, const EffectNotation& rather_than) {
    return std::ranges::count_if(effect.reported, [&](const ReportedEffect& row) {
      const double misfit = misfit_of(row, rather_than);
      return misfit > kPlainAsymmetry && misfit_of(row, form) < misfit / 3;
    });
  };
  const auto for_other = rows_that_suit(other, effect.notation);
  return for_other >= 2 && 5 * for_other >= std::ssize(effect.reported) &&
         for_other > 4 * rows_that_suit(effect.notation, other);
}

Findings efficacy_or_ratio(const EffectColumn& effect) {
  const bool efficacy = effect.notation.is_efficacy();
  if (!efficacy && effect.notation.form != EffectForm::ratio) return {};
  const bool as_ratio = is_named_as_ratio(effect.column), as_efficacy = is_named_as_efficacy(effect.column);
  // "Efficacy" may name an endpoint, as against safety, so limits that suit the config overrule a name.
  const EffectNotation other{.form = efficacy ? EffectForm::ratio : EffectForm::efficacy,
                             .percent = std::ranges::any_of(effect.reported, &ReportedEffect::shows_percent)};
  const bool by_name = as_ratio != as_efficacy && as_ratio == efficacy &&
                       !(usual_asymmetry(effect, effect.notation) < usual_asymmetry(effect, other));
  const bool as_percents =
      !efficacy &&
      2 * std::ranges::count_if(effect.reported, &ReportedEffect::percent_sign) > std::ssize(effect.reported);
  if (!by_name && !as_percents && !has_limits_of_other_form(effect, other)) return {};
  return {{"efficacy_as_ratio", {{"column", effect.column}, {"by_name", by_name}}, efficacy ? "ratios" : ""}};
}

}  // namespace

double middle_value(std::vector<double> values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  std::ranges::sort(values);
  return values.empty() ? kNaN : values[values.size() / 2];
}

Findings ratios_for_logs(const EstimatesRead& read) {
  const bool beta = holds_ratios(read.beta);
  const bool alpha =
      holds_ratios(read.alpha) || (is_sized_as_ratios(read.alpha) && (beta || is_ratio_like_beta(read)));
  Findings found;
  if (alpha) found.push_back({"ratios_for_logs", {{"column", read.alpha.column}, {"key", "alpha"}}});
  if (beta) found.push_back({"ratios_for_logs", {{"column", read.beta.column}, {"key", "beta"}}});
  return found;
}

Findings ratios_as_percents(const EstimatesRead& read) {
  Findings found;
  for (const EffectColumn* effect : {&read.alpha, &read.beta}) {
    const std::vector<std::string> trials = trials_sized_as_percents(*effect, read.labels);
    if (trials.empty()) continue;
    found.push_back({"ratio_as_percent", {{"trials", trials}, {"column", effect->column}}});
  }
  return found;
}

Findings efficacies_for_ratios(const EstimatesRead& read) {
  Findings found = efficacy_or_ratio(read.alpha);
  std::ranges::move(efficacy_or_ratio(read.beta), std::back_inserter(found));
  return found;
}

Findings lopsided_limits(const EstimatesRead& read) {
  Findings found;
  for (const EffectColumn* effect : {&read.alpha, &read.beta}) {
    std::vector<std::string> trials;
    for (std::size_t row = 0; row < effect->reported.size(); ++row) {
      if (has_lopsided_limits(effect->reported[row], effect->notation)) trials.push_back(read.labels[row]);
    }
    if (trials.empty() || !efficacy_or_ratio(*effect).empty()) continue;
    found.push_back(
        {"lopsided_limits",
         {{"trials", trials}, {"column", effect->column}, {"ratio", effect->notation.is_logged()}}});
  }
  return found;
}

}  // namespace simrun::data::checks
