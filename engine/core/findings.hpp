// Everything that can be wrong or in doubt: with a file, a row, a trial, a fit, an estimate or a replicate.
// Code raises a row of the table by its name, and output/finding_text.cpp writes the warnings' sentences.
#pragma once

#include <array>
#include <concepts>
#include <span>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

namespace simrun {

// Whether a verdict may be `strong` under a finding.
enum class Strong { allowed, barred };

struct FindingRow {
  std::string_view name;    // outputs and stored files hold it, so it never changes
  std::string_view reason;  // a clause, without a capital or a full stop
  Strong strong = Strong::allowed;
  std::string_view advice = {};  // what to change in a study whose measures it leaves misleading
};

inline constexpr auto kFindings = std::to_array<FindingRow>({
    // What a file means
    {"garbled_text", "text seems to have been read in the wrong encoding"},
    {"commented_rows", "rows that begin with # were read as data"},
    {"deleted_rows", "the file holds rows that SAS has marked as deleted"},
    {"reversed_event", "events and censoring seem to be swapped"},
    {"reversed_arms", "the arms seem to be swapped"},
    {"coded_one_two", "a column under a ratio is coded 1 and 2"},
    {"flag_or_blank", "a blank that may mean no counts as missing"},
    {"numbers_with_units", "numbers with a unit are taken as categories"},
    {"date_as_number", "dates are taken as something else"},
    {"several_parameters", "the rows are of several parameters"},
    {"shared_control", "trials seem to share a control arm, which is then counted twice", Strong::barred},
    {"pooled_row", "a row seems to pool other rows, which are then counted twice", Strong::barred},
    {"ratios_for_logs", "ratios seem to stand where their logarithms belong"},
    {"ratio_as_percent", "a ratio seems to be a percentage"},
    {"lopsided_limits", "limits are far from symmetric about their estimate"},
    {"efficacy_as_ratio", "efficacies seem to stand where ratios belong", Strong::barred},
    {"inverted_ratio", "an effect seems to compare the arms the other way round"},
    {"repeated_trial", "two rows seem to be one trial, which is then counted twice", Strong::barred},
    {"missing_code", "a code for a missing value seems to be taken as a number"},
    {"stray_level", "a category seems to be a misspelling of another"},
    {"uncalculated_formulas", "a workbook's formulas may never have been calculated"},
    {"many_rows_lost", "gaps in the index's columns leave out many rows"},
    {"missing_by_outcome", "whether the marker is known depends on the outcome, and there are no weights",
     Strong::barred},
    {"sampled_rows_only", "the file seems to hold only the rows that were sampled for the marker",
     Strong::barred},
    {"probabilities_as_weights", "the weights seem to be probabilities of being sampled", Strong::barred},
    // Rows and trials
    {"missing_value", "a value is missing"},
    {"missing_beta", "the effect on the outcome is missing"},
    {"missing_count", "a count of events or of participants is missing"},
    {"inexact_p_value",
     "the p-value is only a bound, is 0 or 1, or goes with an estimate of no effect, so it gives no standard "
     "error"},
    {"full_efficacy", "an efficacy or its limit is 100%, so the log ratio or its variance is infinite"},
    {"no_weight", "the sampling weight is missing or zero"},
    {"small_arm", "an arm has fewer usable rows than min_arm_size"},
    {"zero_event_arm", "an arm has no events, so the log ratio is infinite"},
    {"all_event_arm", "everyone in an arm has the event, so the log odds ratio is infinite"},
    {"infinite_hazard_ratio",
     "one arm's events all come after the other's follow-up has ended, so the log hazard ratio is infinite"},
    {"mean_not_a_risk", "an arm's mean is not between 0 and 1, so it has no log odds ratio"},
    {"mean_not_positive", "an arm's mean is not positive, so it has no log ratio"},
    {"effect_not_finite", "an effect or its variance cannot be estimated"},
    {"no_outcome", "the trial has no outcomes"},
    {"no_control_risk",
     "control_risk_logit is undefined: the control arm's risk is 0 or 1, or the trial has no outcomes and "
     "no value in data.assumed_control_risk"},
    {"index_unknown_in_arm",
     "the index is known for nobody in one arm: its markers are missing, or its categories are coded "
     "otherwise than in the fit"},
    {"index_unknown", "the index has no value for some rows, as with a category that the fit did not meet"},
    {"no_prediction",
     "the index has no value, as with a category that the fit did not meet, so the row does not inform "
     "alpha"},
    {"one_class", "the rows with a known index are all cases or all non-cases"},
    {"no_association", "too few participants differ in both the index and the outcome"},
    // Fits
    {"fit_failed", "the index could not be fitted"},
    {"separation", "some terms predict the outcome perfectly, so their coefficients run to infinity"},
    {"not_converged", "the fit did not converge"},
    {"fit_overflow", "the data are too large in size for a model fit"},
    {"no_rows", "no rows are left to fit a model on"},
    {"no_training_rows", "no rows are left to fit the index on"},
    {"covariate_not_finite", "a term of the formula is not a finite number in some rows"},
    {"knots_outside_data", "a spline's knots do not lie within the data"},
    {"no_baseline_trial", "the Cox model's baseline trial has no usable rows"},
    {"no_baseline_events", "the Cox model's baseline trial has no events by the horizon"},
    {"no_skill", "the index predicts held-out trials no better than their mean does", Strong::barred,
     "In some replicates a cross-fitted index predicted held-out trials no better than their mean. That "
     "pulls its rho negative; try fewer markers, or larger trials."},
    {"not_cross_fitted", "a flexible index was evaluated on the rows that it was fitted on", Strong::barred,
     "A flexible index was evaluated on its own training rows, so it carries the outcome's noise and its rho "
     "is too high. Remove \"cross_fit\": false."},
    {"fitted_to_these_trials", "the index agrees with the outcome better in the trials that it was fitted on",
     Strong::allowed,
     "In some replicates the index learned the trials' own effects, so its rho holds for those trials alone. "
     "Set \"cross_fit\": true, or fit fewer markers."},
    {"negative_by_cross_fitting",
     "cross-fitting itself makes rho negative when the markers do not tell the trials' effects apart: "
     "leaving out a trial with a large effect lowers the effect that the others predict",
     Strong::barred},
    {"reads_trial", "the index reads a column that gives away the trial", Strong::barred},
    {"reads_treatment", "the index reads a column that gives away the treatment", Strong::barred},
    {"reads_outcome", "the index reads a column that gives away the outcome", Strong::barred},
    {"little_overlap", "a marker's values in some trials barely overlap with those in the others"},
    // The trials' effects
    {"draws_left_out", "many bootstrap draws within a trial had no finite effect"},
    {"small_arms", "the arms are too small for their sampling variances to be taken as known"},
    {"few_events", "the log ratios rest on too few events", Strong::allowed,
     "Some replicates have so few events that predictions cover too little. Set effects.smoothed to true."},
    {"exact_trials", "a sampling variance is zero or nearly so"},
    {"extrapolation", "a predicted trial's alpha lies far outside those of the trials that predict it"},
    {"prior_scale", "the prior's scale does not suit the estimates"},
    // The meta-analysis
    {"too_few_trials", "fewer than 3 trials are left"},
    {"variance_alpha_not_positive", "the estimated between-trial variance of alpha is not positive"},
    {"variance_beta_not_positive", "the estimated between-trial variance of beta is not positive"},
    {"variances_not_positive", "neither estimated between-trial variance is positive"},
    {"rho_out_of_range", "the estimate of rho lies outside [-1, 1]"},
    {"rho_undefined", "the moment estimate of rho is undefined with this trial or without it"},
    {"no_positive_eigenvalue", "the estimated between-trial covariance has no positive eigenvalue"},
    {"unbounded", "rho is undefined in so many bootstrap draws that a limit is infinite"},
    {"no_variance_alpha", "REML finds no between-trial variance in alpha"},
    {"no_variance_beta", "REML finds no between-trial variance in beta"},
    {"singular_likelihood",
     "the likelihood is unbounded, since several trials agree exactly in a direction in which their sampling "
     "variance is zero"},
    {"point_interval",
     "nearly all bootstrap draws were forced to the same value, so the interval is a point and shows no "
     "uncertainty"},
    {"too_few_to_predict", "with three trials there is no honest prediction interval; it takes four"},
    {"slope_uncertain",
     "the slope of beta on alpha is too uncertain for any alpha to settle the sign of beta"},
    {"different_scales", "alpha is not on beta's scale (if it is, set same_scale)"},
    // Studies
    {"truth_undefined", "the true rho does not exist, since an effect is the same in all trials"},
    {"truth_few_events", "the truth's trials have too few events", Strong::allowed,
     "The truth's trials have too few events for a log ratio, so the true rho is biased, and with it "
     "bias and coverage. Raise truth.trial_size until each arm has dozens of events."},
    {"truth_imprecise", "the true rho has a large numerical error", Strong::allowed,
     "The true rho has a large numerical error, so bias and coverage are in doubt. If an effect is nearly "
     "the same in all trials, rho hardly exists. Else raise truth.max_participants, or truth.trials for "
     "monte_carlo, and centre any covariate that has a large offset."},
    {"short_follow_up", "an arm has nobody followed up to the horizon", Strong::allowed,
     "Some arms have nobody followed up to the horizon, so their risk is that of an earlier time than "
     "the truth's. Choose an earlier horizon, or follow up for longer."},
    // The user's own methods
    {"not_supplied", "the file of your own estimates has no row for this replicate and index"},
    {"method_failed", "your method gave neither an estimate nor an interval"},
});

// A row of kFindings, or none. It is written as its name, and a name that is not in the table does not
// compile.
class Cause {
 public:
  constexpr Cause() = default;
  consteval Cause(const char* name) : row_(kFindings.data()) {
    while (row_->name != name) ++row_;  // an unknown cause runs off the table here
  }
  // From a stored file. A name that only a later release knows is kept, with itself as its reason.
  static Cause stored(std::string_view name);

  constexpr bool empty() const { return row_ == nullptr; }
  bool bars_strong() const { return row().strong == Strong::barred; }
  std::string name() const { return std::string(row().name); }
  std::string reason() const { return std::string(row().reason); }
  std::string advice() const { return std::string(row().advice); }

  friend constexpr bool operator==(Cause a, Cause b) { return a.row_ == b.row_; }
  friend bool operator<(Cause a, Cause b) { return a.row().name < b.row().name; }

 private:
  FindingRow row() const { return empty() ? FindingRow() : *row_; }

  const FindingRow* row_ = nullptr;
};

// Appends those that are not empty and not there yet.
void add_causes(std::vector<Cause>& causes, std::span<const Cause> more);
inline void add_cause(std::vector<Cause>& causes, Cause cause) { add_causes(causes, {&cause, 1}); }

// A number, a text or a list of trials, under the name by which a message asks for it.
struct Particular {
  using Value = std::variant<double, std::string, std::vector<std::string>>;

  Particular(std::string key, Value given) : name(std::move(key)), value(std::move(given)) {}
  Particular(std::string key, std::integral auto count)
      : name(std::move(key)), value(static_cast<double>(count)) {}

  std::string name;
  Value value;
};

// A cause with its particulars: what a user is warned of.
struct Finding {
  Cause code;
  std::vector<Particular> particulars = {};
  std::string wording = {};  // which of the code's messages, where it has several
  std::string index = {};    // empty if it concerns them all

  bool concerns(const std::string& name) const { return index.empty() || index == name; }
};

using Findings = std::vector<Finding>;

}  // namespace simrun
