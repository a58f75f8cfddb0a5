// Why a number is undefined, or a row, a trial or a replicate is in doubt.
#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace simrun {

struct CauseRow {
  std::string_view name;         // outputs and stored files hold it, so it never changes
  std::string_view reason;       // a clause, without a capital or a full stop
  std::string_view advice = {};  // what to change in a study whose measures it leaves misleading
};

inline constexpr auto kCauses = std::to_array<CauseRow>({
    // Rows and trials
    {"missing_value", "a value is missing"},
    {"missing_beta", "the effect on the outcome is missing"},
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
    {"no_skill", "the index predicts held-out trials no better than their mean does",
     "In some replicates a cross-fitted index predicted held-out trials no better than their mean. That "
     "pulls its rho negative; try fewer markers, or larger trials."},
    {"not_cross_fitted", "a flexible index was evaluated on the rows that it was fitted on",
     "A flexible index was evaluated on its own training rows, so it carries the outcome's noise and its rho "
     "is too high. Remove \"cross_fit\": false."},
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
    {"truth_few_events", "the truth's trials have too few events",
     "The truth's trials have too few events for a log ratio, so the true rho is biased, and with it "
     "bias and coverage. Raise truth.trial_size until each arm has dozens of events."},
    {"truth_imprecise", "the true rho has a large numerical error",
     "The true rho has a large numerical error, so bias and coverage are in doubt. If an effect is nearly "
     "the same in all trials, rho hardly exists. Else raise truth.max_participants, or truth.trials for "
     "monte_carlo, and centre any covariate that has a large offset."},
    {"short_follow_up", "an arm has nobody followed up to the horizon",
     "Some arms have nobody followed up to the horizon, so their risk is that of an earlier time than "
     "the truth's. Choose an earlier horizon, or follow up for longer."},
    // The user's own methods
    {"not_supplied", "the file of your own estimates has no row for this replicate and index"},
    {"method_failed", "your method gave neither an estimate nor an interval"},
});

// One of kCauses, or none. It is written as its name, and a name that is not in the table does not compile.
class Cause {
 public:
  constexpr Cause() = default;
  consteval Cause(const char* name) : row_(kCauses.data()) {
    while (row_->name != name) ++row_;  // an unknown cause runs off the table here
  }
  // From a stored file. A name that only a later release knows is kept, with itself as its reason.
  static Cause stored(std::string_view name);

  bool empty() const { return row_ == nullptr; }
  std::string name() const { return std::string(row().name); }
  std::string reason() const { return std::string(row().reason); }
  std::string advice() const { return std::string(row().advice); }

  friend bool operator==(Cause a, Cause b) { return a.row_ == b.row_; }
  friend bool operator<(Cause a, Cause b) { return a.row().name < b.row().name; }

 private:
  CauseRow row() const { return empty() ? CauseRow() : *row_; }

  const CauseRow* row_ = nullptr;
};

// Appends those that are not empty and not there yet.
void add_causes(std::vector<Cause>& causes, std::span<const Cause> more);
inline void add_cause(std::vector<Cause>& causes, Cause cause) { add_causes(causes, {&cause, 1}); }

}  // namespace simrun
