#include "output/finding_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/text.hpp"
#include "output/message_pattern.hpp"

namespace simrun::output {
namespace {

struct FindingMessage {
  Cause code;
  std::string_view pattern;  // see message_pattern.hpp
  std::string_view wording = {};
};

constexpr auto kFindingMessages = std::to_array<FindingMessage>({
    // What a file means
    {"garbled_text",
     "Column {column:q} was read as Windows-1252, and {cell:q} does not look right. Set \"encoding\" to "
     "the file's own, such as Shift_JIS, GB18030, EUC-KR, Windows-1250 or Windows-1251."},
    {"garbled_text",
     "In column {column:q}, {cell:q} looks like UTF-8 that was read as {encoding}. Remove \"encoding\".",
     "utf8"},
    {"commented_rows",
     "A # begins {rows:#row} that {rows:was|were} read as data, first {has_lines:line|row} {first}. If "
     "that comments {rows:it|them} out, set \"comment\": \"#\"."},
    {"deleted_rows",
     "The file holds {rows:#row} that SAS has marked as deleted. As in SAS, they are left out; other "
     "programs may count them."},
    {"reversed_event",
     "Column {column:q} is taken as 1 for {as_censoring:censoring|an event}, but {evidence}. If it marks "
     "{as_censoring:events|censoring}, write \"{as_censoring:event|censored}\" in place of "
     "\"{as_censoring:censored|event}\": as it stands, events and censoring are swapped."},
    {"reversed_event",
     "Column {column:q} holds only 1 and 2, which both mean censoring, so there is no event. If 2 is the "
     "event, derive {column} == 2 and give it as \"event\".",
     "no event"},
    {"reversed_arms",
     "The smaller code of column {column:q}, {smaller}, is taken as control, but {larger} is labelled "
     "{label:q}. If that is the control arm, every effect is reversed. Set \"control\" to say which it "
     "is."},
    {"reversed_arms",
     "The smaller code of column {column:q}, {smaller}, is taken as control, but {larger} is what the "
     "column's name describes. If that is the control arm, every effect is reversed. Set \"control\" to "
     "say which it is.",
     "named"},
    {"coded_one_two",
     "Column {column:q} holds only 1 and 2, so the ratio is one of mean codes, not of risks. If they "
     "stand for no and yes, or yes and no, derive it as {column} == 2, or as {column} == 1."},
    {"flag_or_blank",
     "Column {column:q} is either yes or blank, and a blank counts as missing, which leaves out "
     "{rows:#row}. If a blank means no, derive it as !is.na({column})."},
    {"numbers_with_units",
     "Column {column:q} holds numbers with a unit, such as {cell:q}, and is taken as {levels} categories. "
     "Remove the units to use the numbers, or list the column under \"factors\" to keep the categories."},
    {"numbers_with_units",
     "Column {column:q} holds dilutions, such as {cell:q}, and is taken as {levels} categories. To use them "
     "as titers, add the step {\"dilutions\": \"{column}\"} to \"prepare\", which reads 1:40 as 40; or list "
     "the column under \"factors\" to keep the categories.",
     "dilutions"},
    {"date_as_number",
     "Column {column:q} looks like dates of eight digits, but counts as plain numbers. If they are dates, "
     "set \"date_format\": \"%Y%m%d\"."},
    {"date_as_number",
     "Column {column:q} holds dates, not times to an event. Derive the time as end - start.", "time"},
    {"date_as_number",
     "Column {column:q} holds dates, and is taken as {levels} categories. To use them as days, derive a "
     "column such as {column} - '2020-01-01'.",
     "categories"},
    {"several_parameters",
     "The rows are of {count} parameters in column PARAMCD, such as {first:q} and {second:q}, and each "
     "row counts as a participant. Keep one parameter with a \"filter\" step, or join them with a "
     "\"widen\" step."},
    {"shared_control",
     "Trials {first:q} and {second:q} look like two comparisons in one trial. If they share a control "
     "arm, it is counted twice, and the intervals are too narrow. Give such rows their trial's name in a "
     "column, and name it under \"shared_control\": they are then joined. Rows with different names there "
     "stay apart."},
    {"shared_control",
     "Trials {first:q} and {second:q} both have {events} events among {total} controls. If that is one "
     "control arm, it is counted twice, and the intervals are too narrow. Give such rows their trial's name "
     "in a column, and name it under \"shared_control\": they are then joined. Rows with different names "
     "there stay apart.",
     "counts"},
    {"shared_control",
     "Trials {first:q} and {second:q} have an arm of {rows:#row} with the very same values. A control arm "
     "that is shared is then counted twice, and the intervals are too narrow. Enter them as one trial "
     "with the active arms pooled, or keep one of them.",
     "copied"},
    {"shared_control",
     "Under \"shared_control\", {first:q} and {second:q} differ only by punctuation, and are not joined. If "
     "they share a control arm, it is counted twice: spell them alike.",
     "spelling"},
    {"pooled_row",
     "Trial {trial:q} ({line}) looks like a pooled estimate of other rows, by its {by_name:name|numbers}. "
     "If it is one, delete the row: it counts those trials twice."},
    {"ratios_for_logs",
     "Column {column:q} is positive throughout and looks like ratios, but is analysed as it stands, with "
     "no effect at 0. If it holds ratios, give their logarithms, or write \"{key}\": {\"ratio\": ..., "
     "\"lower\": ..., \"upper\": ...}."},
    {"ratio_as_percent",
     "In {trials:trials}, the ratio in {column:q} is so large that it looks like a percentage, or has "
     "lost its decimal point. Write 84% as 0.84, and give efficacies under \"efficacy\"."},
    {"lopsided_limits",
     "In {trials:trials}, the limits of {column:q} are far from symmetric about the estimate{ratio: on "
     "the log scale|}, beyond what rounding explains. Check for a slip in copying{ratio:|, or for a ratio "
     "or an efficacy given as a difference}: the standard error comes from their width."},
    {"inexact_p_value",
     "In {trials:trials}, the p-value gives no standard error: it is only a bound, such as <0.001, or is 0 "
     "or 1, or goes with an estimate of no effect. {trials:That trial is|Those trials are} left out, which "
     "can bias the result. Give limits, a standard error or the exact p-value."},
    {"full_efficacy",
     "In {trials:trials}, an efficacy or its upper limit is 100%, which has no log ratio. {trials:That trial "
     "is|Those trials are} left out, which can bias the result. Give more digits, or the counts by arm under "
     "\"events\" and \"totals\"."},
    {"efficacy_as_ratio",
     "Column {column:q} is given as a ratio, but by its {by_name:name|numbers} it holds efficacies, or "
     "percentages. For an efficacy, which is one minus the ratio, write \"efficacy\" in place of \"ratio\"."},
    {"efficacy_as_ratio",
     "Column {column:q} is given as an efficacy, which is one minus a ratio, but by its "
     "{by_name:name|numbers} it holds the ratios themselves. If so, write \"ratio\" in place of "
     "\"efficacy\".",
     "ratios"},
    {"inverted_ratio",
     "Trial {trial:q} lies far from the line of the others, and would lie on it with {column:q} "
     "{ratio:inverted|of the opposite sign}. Check in its source that both effects set the treated arm "
     "against the control arm, and not the other way round."},
    {"repeated_trial",
     "Trials {first:q} and {second:q} have the same {both:estimates and precision for both effects|size, and "
     "the same estimate and precision for one effect}. If they are one trial under two names, it is counted "
     "twice: delete one row."},
    {"repeated_trial",
     "Trials {first:q} and {second:q} look by their names like two reports of one trial. If they are, it is "
     "counted twice: delete one row. If not, give them names that differ more.",
     "names"},
    {"missing_code",
     "Column {column:q} holds {code} in {rows:#row}, first at {line}, far from all its other values. If that "
     "is a code for a missing value, list it under \"missing\"."},
    {"stray_level",
     "Column {column:q} holds {stray:q} in {rows:#row}, first at {line}, and {usual:q} in {usual_rows}. They "
     "count as two categories. If they are one, spell them alike; if not, list the column under "
     "\"factors\"."},
    {"uncalculated_formulas",
     "Every formula in column {column:q} gives 0 or nothing, as if it was never calculated. Open the "
     "workbook in a spreadsheet, recalculate it and save it."},
    {"many_rows_lost",
     "Gaps in the index's columns leave out {lost} of {rows} rows, since a row counts only if it is "
     "complete. The most are in {column:q}, which is missing in {gaps}. The effects then hold for the "
     "complete "
     "rows alone. Use fewer columns, or impute the gaps first."},
    {"missing_by_outcome",
     "In {trials:trials}, the marker is known for {cases:.0f}% of {binary:cases|those with a high outcome} "
     "and {others:.0f}% of {binary:non-cases|the others}. Rows where it is missing are left out, which "
     "biases both effects. Give the index \"weights\", the inverse probabilities of being measured, with the "
     "estimator \"standardized\"."},
    {"missing_by_outcome",
     "The filter {filter} keeps the rows in which the marker was measured, and that depends on the outcome: "
     "it keeps {more:.0f}% of one group of outcomes and {fewer:.0f}% of the other, which biases both "
     "effects. "
     "Remove it, and give the index \"weights\", the inverse probabilities of being measured, with the "
     "estimator \"standardized\".",
     "filter"},
    {"missing_by_outcome",
     "Whether the marker is missing depends on the outcome, and the weights in {column:q} do not make up for "
     "it: with them, the measured rows still have other outcomes than all rows. That biases the effect on "
     "the "
     "index. Each weight should be the inverse of the row's probability of being measured.",
     "weights"},
    {"sampled_rows_only",
     "The weights in {column:q} differ by outcome, yet hardly a row lacks the marker, so the file seems to "
     "hold only the sampled rows. The effect on the outcome takes no weights, and is then biased. Add the "
     "unsampled participants, with a blank marker and weight."},
    {"probabilities_as_weights",
     "The weights in {column:q} look like probabilities of being sampled: {small:none is above 1|it is their "
     "inverses that give the sampled rows the outcomes of all rows}. A weight is the inverse of that "
     "probability, so derive it as 1 / {column}. If they are weights, scale them so that the smallest is 1."},
    // The index and the trials' effects
    {"no_skill",
     "The index predicts held-out trials no better than their mean does. Its rho then says little about "
     "the markers, and is pulled negative. Try fewer markers or a simpler learner."},
    {"not_cross_fitted",
     "This flexible index is evaluated on the rows that it was fitted on, so it carries the outcome's own "
     "noise, and rho can be near 1 for a useless marker. Remove \"cross_fit\": false."},
    {"not_cross_fitted",
     "This flexible index was saved by an early release, which did not record whether its trials' effects "
     "were cross-fitted. If they were not, rho can be near 1 for a useless marker. Fit and save it again.",
     "early"},
    {"fitted_to_these_trials",
     "The index has learned these trials' own effects: rho is {in_sample:.2f} in the trials that it was "
     "fitted on, and lower when each is left out of the fit. The verdict and the predictions allow for "
     "that, but the paper's methods do not. Set \"cross_fit\": true, or fit fewer markers."},
    {"negative_by_cross_fitting",
     "The cross-fitted rho is strongly negative, which cross-fitting itself brings about when the markers do "
     "not tell the trials' effects apart. It is no sign of a surrogate. Try other markers."},
    {"reads_trial",
     "The index reads {column:q}, which gives away the trial. It can then match each trial's effect "
     "however poor the marker is, and will fail in a new trial. Use only markers and baseline covariates."},
    {"reads_treatment",
     "The index reads {column:q}, which gives away the treatment. It then carries an effect of treatment "
     "that does not pass through the marker, and that a new treatment need not share. Use only markers "
     "and baseline covariates."},
    {"reads_outcome",
     "The index reads {column:q}, which gives away the outcome. It then cannot stand in for that outcome "
     "in a new trial. Use only markers and baseline covariates."},
    {"little_overlap",
     "On {column:q}, {trials:trials} barely {trials:overlaps|overlap} with most other trials. A flexible "
     "index can then fit trials rather than the marker, which flatters rho, and predictions extrapolate. "
     "Check that the assays share a scale, keep a simple candidate in a SuperLearner, and look at the "
     "leave-one-trial-out predictions."},
    {"draws_left_out",
     "In {trials:trials}, up to {most} of {draws} bootstrap draws had no finite effect and were left out. "
     "With so few events or sampled rows, the sampling variance is only rough."},
    {"small_arms",
     "With {count} trials, arms of about {size:.0f} participants are too small for their sampling "
     "variances to be taken as known. bayes, reml and the predictions do that, and may be far off; "
     "small_sample is not harmed. Rely on the verdict, or pool small centres."},
    {"few_events",
     "The median trial has {events:g} events in its arm with fewer. With so few, a log ratio's variance "
     "moves with its error and trials with an empty arm drop out, so predictions cover too little and "
     "understate the effect. {hazards:Compare risks by a horizon with the contrast log_ratio, and set|Set} "
     "effects.smoothed to true."},
    {"exact_trials",
     "In {trials:trials}, a sampling variance is zero or nearly so, or the two errors are perfectly "
     "correlated. {unbounded:That makes the likelihood unbounded, so reml has no answer.|bayes, reml and "
     "the predictions take that as exact, and lean on it.} Check the variances; if they come from a few "
     "participants, pool those trials or raise min_arm_size."},
    {"exact_trials",
     "In several trials, a sampling variance is zero or nearly so, or the two errors are perfectly "
     "correlated. That makes the likelihood unbounded, so reml has no answer. Check the variances; if "
     "they come from a few participants, pool those trials or raise min_arm_size.",
     "together"},
    {"extrapolation",
     "In {trials:trials}, alpha lies far outside the {low:.3g} to {high:.3g} of the trials that predict "
     "it. Check that the markers are in the same units and on the same scale."},
    {"prior_scale",
     "The prior's scale for {effect}, {prior:g}, does not suit estimates with mean {mean:.3g} and "
     "standard deviation {sd:.3g}: it {narrow:pulls the Bayesian fit towards smaller effects|puts nearly "
     "all its weight on far larger effects}. Set inference.prior_sd.{effect} to the size of a large "
     "effect in these units, such as {better:g}."},
    {"short_follow_up",
     "In {trials:trials}, an arm has nobody followed up to the horizon, {horizon:g}, and its risk is that "
     "at the end of its follow-up. Choose an earlier horizon."},
});

}  // namespace

std::string message_of(const Finding& finding) {
  const auto* const message = std::ranges::find_if(kFindingMessages, [&](const FindingMessage& one) {
    return one.code == finding.code && one.wording == finding.wording;
  });
  if (message != kFindingMessages.end()) return fill_pattern(message->pattern, finding.particulars);
  if (finding.wording == "saved")
    return fmt::format("When the index was saved, its analysis warned that {}. That still holds.",
                       finding.code.reason());
  // The many ways in which a fit goes wrong share one sentence.
  return fmt::format("In fitting the index, {}. Try a simpler formula.", finding.code.reason());
}

std::string warning_text(const Finding& finding) {
  return (finding.index.empty() ? "" : "Index " + quote(finding.index) + ": ") + message_of(finding);
}

Cause cause_of(const meta::Inference& interval) {
  const bool unbounded = std::isinf(interval.lower) || std::isinf(interval.upper);
  return interval.cause.empty() && unbounded ? Cause("unbounded") : interval.cause;
}

std::string reason_for(const analysis::LeftOut& left_out) {
  if (left_out.cause == "missing_value") return quote(left_out.column) + " is missing";
  if (left_out.cause == "missing_beta") {
    return quote(left_out.column) + " is missing (to predict the trial, list it in holdout)";
  }
  if (left_out.cause == "no_weight") {
    return quote(left_out.column) + " is missing or zero, so the row informs beta but not the index";
  }
  return left_out.cause.reason();
}

}  // namespace simrun::output
