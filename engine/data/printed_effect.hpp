// One effect as a paper prints it, turned into an estimate and a variance on the scale that is analysed.
#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "core/findings.hpp"
#include "core/numbers.hpp"

namespace simrun::data {

// `plain` is as the analysis takes it. The last three are analysed as logarithms of ratios.
enum class EffectForm { plain, difference, ratio, efficacy, counts };

// How a table writes one of its two effects.
struct EffectNotation {
  EffectForm form = EffectForm::plain;
  double level = 0.95;               // of limits that do not state theirs
  bool percent = false;              // of efficacies
  std::optional<char> decimal = {};  // if the config says

  bool is_logged() const { return form != EffectForm::plain && form != EffectForm::difference; }
  bool is_efficacy() const { return form == EffectForm::efficacy; }
};

struct EffectEstimate {
  double value = kNaN;
  double variance = kNaN;
  Cause lack = {};        // why one of them is NaN although nothing is missing
  bool lopsided = false;  // of an effect that is read alone
};

// Reads "0.70 (0.58-0.85)", "0.70, p = 0.003" or "0.70 (SE 0.1)". A bare number has variance 0, and under the
// form `counts` the text is a ratio. The result is finite, or else an InputError quotes the text.
EffectEstimate read_printed_effect(std::string_view text, const EffectNotation& notation);

// The steps of that, for a table whose columns each hold a part. Their InputErrors read on from "has".

// NaN is not reported.
struct ReportedEffect {
  double estimate = kNaN;
  double lower = kNaN;
  double upper = kNaN;
  double se = kNaN;  // of the logarithm, where that is analysed
  double p = kNaN;   // two-sided; 0 if only a bound is known
  std::optional<double> level = {};
  std::size_t decimals = 0;
  bool percent_sign = false;

  bool shows_percent() const { return percent_sign || estimate > 1 || upper > 1; }
};

// A cell with an estimate and whatever follows it, or with the two limits alone.
void add_estimate_cell(std::string_view text, const EffectNotation& notation, ReportedEffect& reported);
void add_limits_cell(std::string_view text, const EffectNotation& notation, ReportedEffect& reported);
void add_p_value_cell(std::string_view text, std::string_view heading, ReportedEffect& reported);

// The variance comes from the standard error, else from the limits, else from the p-value.
EffectEstimate estimate_of(const ReportedEffect& reported, const EffectNotation& notation);

// How far the estimate lies from the middle of its limits, beyond what rounding explains, over half their
// distance. NaN without limits, or where they are impossible in this notation.
double asymmetry_of(const ReportedEffect& reported, const EffectNotation& notation);

// Whether that is far enough to suggest a slip in copying.
bool has_lopsided_limits(const ReportedEffect& reported, const EffectNotation& notation);

// 999, -99 and the like, which files use for a missing value.
bool is_usual_missing_code(double value);

}  // namespace simrun::data
