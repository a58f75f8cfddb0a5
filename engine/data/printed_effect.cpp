#include "data/printed_effect.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/error.hpp"
#include "core/text.hpp"
#include "data/meaning/words.hpp"
#include "data/tables/printed_interval.hpp"
#include "meta/interval.hpp"

namespace simrun::data {
namespace {

constexpr std::string_view kWaysToWrite =
    R"x(write it as "0.76 (0.61 to 0.96)", "0.76 (SE 0.12)", "0.76, p = 0.02", "38/200 vs 50/200" or "0.76")x";

bool says_unreported(std::string_view text) {
  return mentions(text, {"nr", "ne", "na", "nc", "not", "inf", "infinity"});
}

double two_sided(double p, std::string_view text) {
  return mentions(text, {"one sided", "1 sided", "one tailed", "1 tailed"}) && p <= 1 ? 2 * std::min(p, 1 - p)
                                                                                      : p;
}

// `count` is 3 with the estimate, and 2 without.
void add_printed_cell(std::string_view text, std::size_t count, const EffectNotation& notation,
                      ReportedEffect& reported) {
  if (text.empty()) return;
  const PrintedInterval read = read_printed_interval(text, count);
  const std::vector<double>& numbers = read.numbers;
  const bool whole = numbers.size() == count;
  const bool partial = numbers.size() < count && (says_unreported(text) || numbers.size() + 2 == count);
  if ((!whole && !partial) || (count == 2 && numbers.empty() && !says_unreported(text)) || read.plus_minus ||
      std::ranges::any_of(numbers, [](double x) { return std::isnan(x); })) {
    throw InputError(fmt::format("{}, which is not {}; write it as {}, or list it under \"missing\"",
                                 quote(text), count == 3 ? "an estimate with two limits" : "two limits",
                                 count == 3 ? "0.76 (0.61 to 0.96)" : "0.61 to 0.96"));
  }
  if (read.may_group && !notation.is_logged() && notation.decimal != ',') {
    throw InputError(
        quote(text) +
        R"(; remove thousands separators, or, if the comma is the decimal mark, set "decimal": ",")");
  }
  if (count == 3 && !numbers.empty()) reported.estimate = numbers.front();
  if (read.se) reported.se = *read.se;
  if (read.p) reported.p = two_sided(*read.p, text);
  reported.percent_sign = reported.percent_sign || read.percent;
  reported.decimals = std::max(reported.decimals, read.decimals);
  if (!whole) return;
  reported.lower = numbers[count - 2];
  reported.upper = numbers.back();
  if (read.level) reported.level = read.level;
}

class EffectScale {
 public:
  explicit EffectScale(const EffectNotation& notation)
      : notation_(notation), whole_(notation.percent ? 100 : 1) {}

  double operator()(double value) const {
    if (notation_.is_efficacy()) return std::log1p(-value / whole_);
    return notation_.is_logged() ? std::log(value) : value;
  }

  double half_width(const ReportedEffect& reported) const {
    return std::abs((*this)(reported.upper) - (*this)(reported.lower)) / 2;
  }

  double whole() const { return whole_; }

 private:
  const EffectNotation& notation_;
  double whole_;
};

// What is impossible in the estimate and its limits, with the remedy; empty if nothing is.
std::string_view fault_in_limits(const ReportedEffect& reported, const EffectNotation& notation) {
  const double estimate = reported.estimate, lower = reported.lower, upper = reported.upper;
  const double whole = EffectScale(notation).whole();
  if (notation.is_efficacy()) {
    if (estimate > whole || lower > whole || upper > whole) return ", but no efficacy exceeds 100%";
    if (estimate == whole && !(lower > upper)) return {};
    if (notation.percent && !reported.percent_sign && upper - lower < 2 && upper < 3) {
      return R"(, which as percentages would be implausibly precise. Write a column's efficacies all in percent )"
             R"(or all as fractions, and give ratios under "ratio")";
    }
  } else if (notation.is_logged()) {
    if (estimate < 0 || lower < 0 || upper < 0) {
      return R"(, but a ratio is positive; give logarithms under "difference", and efficacies under )"
             R"("efficacy", not "ratio")";
    }
    if (estimate == 0 || lower == 0)
      return ", and 0 has no logarithm; give more digits, or leave the cell blank";
  }
  if (lower >= upper) return "; put the lower limit first, with digits enough to tell them apart";
  if (estimate < lower || estimate > upper)
    return ", which should be about symmetric around it, and do not even hold it; correct the slip";
  return {};
}

void check_reported(const ReportedEffect& reported, const EffectNotation& notation) {
  if (reported.se < 0)
    throw InputError(fmt::format("a negative standard error, {}; correct it", reported.se));
  // Even half an event in each arm gives only 2.
  if (notation.is_efficacy() && reported.se > 2.5) {
    throw InputError(fmt::format(
        "the standard error {}, which looks like percentage points; give that of the log ratio, or limits",
        reported.se));
  }
  if (reported.p < 0 || reported.p > 1)
    throw InputError(fmt::format("the p-value {}; it must lie from 0 to 1", reported.p));
  const std::string_view fault = fault_in_limits(reported, notation);
  if (fault.empty()) return;
  std::string shown = exact_text(reported.estimate);
  if (!std::isnan(reported.lower) || !std::isnan(reported.upper))
    shown +=
        fmt::format(" with the limits {} and {}", exact_text(reported.lower), exact_text(reported.upper));
  const bool all_alike = reported.estimate == reported.lower && reported.lower == reported.upper;
  for (const double number : {reported.estimate, reported.lower, reported.upper}) {
    const bool ordinary = notation.percent && number > 0 && number < 100;
    if ((!is_usual_missing_code(number) || ordinary) && !all_alike) continue;
    throw InputError(fmt::format(
        "{}, which cannot be; if {} is a code for a value that was not reported, list it under \"missing\"",
        shown, number));
  }
  throw InputError(shown + std::string(fault));
}

}  // namespace

double asymmetry_of(const ReportedEffect& reported, const EffectNotation& notation) {
  const EffectScale scale(notation);
  // Towards a larger effect on the analysed scale.
  const double rounding =
      (notation.is_efficacy() ? -0.5 : 0.5) * std::pow(10.0, -static_cast<double>(reported.decimals));
  const auto middle = [&](double shift) {
    return (scale(reported.lower + shift) + scale(reported.upper + shift)) / 2;
  };
  const double gap = std::max(scale(reported.estimate - rounding) - middle(rounding),
                              middle(-rounding) - scale(reported.estimate + rounding));
  return std::isfinite(gap) ? std::max(gap, 0.0) / scale.half_width(reported) : kNaN;
}

// Wald limits are symmetric on the analysis's scale, and profile ones nearly so. Efficacies mostly have exact
// limits from few events, which are less so.
bool has_lopsided_limits(const ReportedEffect& reported, const EffectNotation& notation) {
  return asymmetry_of(reported, notation) > (notation.is_efficacy() ? 0.45 : 0.15);
}

// A field filled with nines, or with a digit or a last digit that stands for another reason.
bool is_usual_missing_code(double value) {
  constexpr std::array kOthers = {77.0,  88.0,  97.0,   98.0,   777.0,  888.0,
                                  997.0, 998.0, 7777.0, 8888.0, 9997.0, 9998.0};
  const double size = std::abs(value);
  if (!(size >= 9)) return false;
  if (std::ranges::count(kOthers, size) > 0) return true;
  constexpr std::array kNines = {9.0, 99.0, 999.0, 9999.0, 99999.0, 999999.0, 9999999.0, 99999999.0};
  constexpr std::array kFractions = {0.0, 0.9, 0.99, 0.999};
  const double whole = std::floor(size);
  return std::ranges::count(kNines, whole) > 0 &&
         std::ranges::any_of(kFractions, [&](double part) { return std::abs(size - whole - part) < 1e-6; });
}

void add_estimate_cell(std::string_view text, const EffectNotation& notation, ReportedEffect& reported) {
  add_printed_cell(text, 3, notation, reported);
}

void add_limits_cell(std::string_view text, const EffectNotation& notation, ReportedEffect& reported) {
  add_printed_cell(text, 2, notation, reported);
}

void add_p_value_cell(std::string_view text, std::string_view heading, ReportedEffect& reported) {
  if (text.empty()) return;
  const std::optional<double> p = read_printed_p_value(text);
  if (!p) {
    throw InputError(quote(text) +
                     ", which is not a p-value; write it as 0.003, or list it under \"missing\"");
  }
  reported.p = two_sided(*p, std::string(heading) + ' ' + std::string(text));
}

EffectEstimate estimate_of(const ReportedEffect& reported, const EffectNotation& notation) {
  check_reported(reported, notation);
  const EffectScale scale(notation);
  EffectEstimate effect{scale(reported.estimate)};
  if (!std::isnan(reported.se)) {
    effect.variance = square(reported.se);
  } else if (!std::isnan(reported.upper - reported.lower)) {
    const double multiplier = meta::normal_multiplier(reported.level.value_or(notation.level));
    effect.variance = square(scale.half_width(reported) / multiplier);
  } else if (!std::isnan(reported.p + effect.value)) {
    if (reported.p / 2 == 0 || reported.p == 1 || effect.value == 0) {
      effect.lack = "inexact_p_value";
    } else {
      effect.variance = square(effect.value / meta::normal_quantile(reported.p / 2));
    }
  }
  if (notation.is_efficacy() && (std::isinf(effect.value) || std::isinf(effect.variance)))
    return {.lack = "full_efficacy"};
  return effect;
}

EffectEstimate read_printed_effect(std::string_view text, const EffectNotation& notation) {
  const auto refusal = [&](std::string_view problem) {
    return InputError(fmt::format("{}: {}", quote(text), problem));
  };
  const bool says_log = mentions(text, {"log", "ln"});
  const bool says_ratio = !says_log && mentions(text, {"hr", "or", "rr", "ratio", "gmr"});
  const bool says_efficacy = mentions(text, {"ve", "efficacy"});
  if (notation.is_efficacy() ? says_ratio : says_efficacy || (says_ratio && !notation.is_logged())) {
    throw refusal(fmt::format("give it as the effects on the surrogate are given: {}",
                              notation.is_efficacy() ? "as an efficacy"
                              : notation.is_logged() ? "as a ratio"
                                                     : "as a difference, or as the logarithm of a ratio"));
  }
  ReportedEffect reported;
  EffectEstimate effect;
  EffectNotation own = notation;
  try {
    add_estimate_cell(text, notation, reported);
    own.percent = notation.percent || reported.shows_percent();
    effect = estimate_of(reported, own);
  } catch (const InputError& error) {
    // Its own words are those for a table.
    const std::string problem = error.what();
    const std::size_t unread = problem.find(", which is not an estimate");
    if (unread != std::string::npos) throw refusal(kWaysToWrite);
    throw InputError("the effect is " + problem.substr(0, problem.find(", or leave the cell")));
  }
  if (!effect.lack.empty()) throw refusal(effect.lack.reason());
  if (own.is_efficacy() && own.percent && !reported.shows_percent() && reported.estimate > 0)
    throw refusal("the table's efficacies are in percent, so write this one with %");
  if (own.is_logged() && !own.is_efficacy() && reported.percent_sign)
    throw refusal("a ratio is not a percentage; write 70% as 0.70, and an efficacy of 70% as 0.30");
  if (std::isnan(effect.variance) && !says_unreported(text)) effect.variance = 0;
  if (!std::isfinite(square(square(effect.value) + effect.variance))) throw refusal(kWaysToWrite);
  effect.lopsided = has_lopsided_limits(reported, own);
  return effect;
}

}  // namespace simrun::data
