#include "study/measures.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/text.hpp"
#include "meta/verdict.hpp"

namespace simrun::study {
namespace {

// What one replicate gives to a measure. NaN leaves the replicate out.
using MeasureTerm = std::function<double(const Estimate&, const TrueValue&)>;

enum class Reduction { mean, share, median, sd, root_mean_square, noise_share };

struct MeasureRule {
  std::string name;
  Reduction reduction;
  MeasureTerm term;
  // How the term moves with the truth, where a shared truth's error counts in the measure's.
  MeasureTerm slope = {};
  bool paired = true;
};

double finite_or_nan(double x) { return std::isfinite(x) ? x : kNaN; }
bool has_interval(const Estimate& estimate) {
  return !std::isnan(estimate.lower) && !std::isnan(estimate.upper);
}

double truth_term(const Estimate& /*estimate*/, const TrueValue& truth) { return finite_or_nan(truth.value); }
double error_term(const Estimate& estimate, const TrueValue& truth) {
  return finite_or_nan(estimate.value - truth.value);
}
double z_term(const Estimate& estimate, const TrueValue& truth) {
  return finite_or_nan(error_term(estimate, truth) / finite_or_nan(estimate.se));
}
double unit_slope(const Estimate& /*estimate*/, const TrueValue& /*truth*/) { return 1; }

// Methods cut their intervals at 0, -1 and 1, and scenarios put the truth there. Then its numerical error
// would decide the coverage of a large share of intervals, all in one direction.
bool meets_at_a_bound(double limit, const TrueValue& truth) {
  constexpr double kErrors = 4, kFurthest = 0.01, kRounding = 1e-6;
  const double bound = std::round(limit);
  if (!(std::abs(bound) <= 1) || std::abs(limit - bound) > kRounding * std::abs(bound)) return false;
  const double allowed = std::min(std::isnan(truth.error) ? 0 : kErrors * truth.error, kFurthest);
  return std::abs(truth.value - bound) <= allowed + 1e-12;
}

double coverage_term(const Estimate& estimate, const TrueValue& truth) {
  if (!has_interval(estimate) || !std::isfinite(truth.value)) return kNaN;
  return covers(estimate, truth) ? 1 : 0;
}

double width_term(const Estimate& estimate, const TrueValue& /*truth*/) {
  if (!has_interval(estimate)) return kNaN;
  return std::isinf(estimate.lower) ? kInfinity : estimate.upper - estimate.lower;
}

// So that the share above the verdict's own limit is the share that is rated strong.
bool may_pass(const Estimate& estimate, double threshold) {
  return has_interval(estimate) && !(estimate.withheld && threshold >= meta::kStrongCorrelation);
}

double strong_term(const Estimate& estimate, const TrueValue& /*truth*/) {
  const meta::Rating rating = meta::rating_of({estimate.value, estimate.se, estimate.lower, estimate.upper});
  return rating == meta::Rating::strong && !estimate.withheld ? 1 : 0;
}

std::vector<MeasureRule> measure_rules(std::span<const double> thresholds, bool is_rated) {
  using enum Reduction;
  using E = const Estimate&;
  using T = const TrueValue&;
  std::vector<MeasureRule> rules = {
      {"mean_truth", mean, truth_term, unit_slope},
      {"sd_truth", sd, truth_term, {}, false},
      {"truth_noise_share", noise_share, truth_term, {}, false},
      {"bias", mean, error_term, unit_slope},
      {"median_bias", median, error_term, unit_slope},
      {"mse", mean, [](E e, T t) { return square(error_term(e, t)); },
       [](E e, T t) { return 2 * error_term(e, t); }},
      {"empirical_se", sd, error_term, {}, false},
      {"model_se", root_mean_square, [](E e, T /*truth*/) { return finite_or_nan(e.se); }, {}, false},
      {"z_mean", mean, z_term, [](E e, T /*truth*/) { return 1 / e.se; }, false},
      {"z_sd", sd, z_term, {}, false},
      {"coverage", share, coverage_term},
      {"coverage_all", share, [](E e, T t) { return has_interval(e) ? coverage_term(e, t) : 0; }},
      {"median_width", median, width_term},
      {"undefined", share, [](E e, T /*truth*/) { return std::isfinite(e.value) ? 0.0 : 1.0; }},
      {"undefined_interval", share, [](E e, T /*truth*/) { return has_interval(e) ? 0.0 : 1.0; }},
  };
  for (const double threshold : thresholds) {
    rules.push_back({planning_measure(threshold), share, [threshold](E e, T /*truth*/) {
                       return may_pass(e, threshold) && e.lower > threshold ? 1.0 : 0.0;
                     }});
    rules.push_back({mirrored_measure(threshold), share, [threshold](E e, T /*truth*/) {
                       return may_pass(e, threshold) && e.upper < -threshold ? 1.0 : 0.0;
                     }});
  }
  if (is_rated) rules.push_back({kStrongMeasure, share, strong_term});
  return rules;
}

double term_at(const MeasureRule& rule, const Series& series, std::size_t replicate) {
  return rule.term(series.estimates[replicate], series.truths[replicate]);
}

// How far one standard error of what the truths share moves a replicate's term.
double truth_shift_at(const MeasureRule& rule, const Series& series, std::size_t replicate) {
  const TrueValue& truth = series.truths[replicate];
  const double shared = series.shared_truth ? truth.error : truth.shared;
  if (!rule.slope || shared == 0 || !std::isfinite(shared)) return 0;
  return rule.slope(series.estimates[replicate], truth) * shared;
}

// The part of the truth's variance over replicates that is numerical error.
Statistic truth_noise_share(const Series& series, std::span<const double> truths) {
  std::vector<double> noise;
  noise.reserve(truths.size());
  for (const TrueValue& truth : series.truths) {
    if (std::isfinite(truth.value)) noise.push_back(square(truth.error) - square(truth.shared));
  }
  return variance_ratio_of(noise, truths);
}

Statistic reduce_terms(Reduction reduction, const Series& series, std::vector<double> terms) {
  switch (reduction) {
    case Reduction::mean:
      return mean_of(terms);
    case Reduction::share:
      return share_of(static_cast<std::size_t>(std::count(terms.begin(), terms.end(), 1.0)), terms.size());
    case Reduction::median:
      return median_of(std::move(terms));
    case Reduction::sd:
      return sd_of(terms);
    case Reduction::root_mean_square:
      return root_mean_square_of(terms);
    case Reduction::noise_share:
      return truth_noise_share(series, terms);
  }
  return {};
}

Measure apply_rule(const MeasureRule& rule, const Series& series) {
  std::vector<double> terms;
  terms.reserve(series.estimates.size());
  double shift = 0;
  for (std::size_t i = 0; i < series.estimates.size(); ++i) {
    const double term = term_at(rule, series, i);
    if (std::isnan(term)) continue;
    terms.push_back(term);
    shift += truth_shift_at(rule, series, i);
  }
  Statistic statistic = reduce_terms(rule.reduction, series, std::move(terms));
  if (shift != 0) statistic.mcse = std::hypot(statistic.mcse, shift / static_cast<double>(statistic.count));
  return {statistic, rule.name};
}

Measure apply_paired_rule(const MeasureRule& rule, const Series& first, const Series& second) {
  std::vector<double> first_terms, second_terms, differences;
  RunningMean first_shift, second_shift;
  for (std::size_t i = 0; i < first.estimates.size(); ++i) {
    const double a = term_at(rule, first, i), b = term_at(rule, second, i);
    if (std::isnan(a) || std::isnan(b)) continue;
    if (rule.reduction == Reduction::median) {
      first_terms.push_back(a);
      second_terms.push_back(b);
    } else {
      differences.push_back(a - b);
    }
    first_shift.add(truth_shift_at(rule, first, i));
    second_shift.add(truth_shift_at(rule, second, i));
  }
  Statistic statistic = rule.reduction == Reduction::median ? median_difference_of(first_terms, second_terms)
                                                            : mean_of(differences);
  if (rule.reduction == Reduction::share) statistic.mcse_is_doubtful = false;  // its terms are bounded
  // Two methods of one index share the truth's error. Two indices' errors are taken as independent.
  const double shift = first.truths.data() == second.truths.data()
                           ? first_shift.mean() - second_shift.mean()
                           : std::hypot(first_shift.mean(), second_shift.mean());
  statistic.mcse = std::hypot(statistic.mcse, shift);
  return {statistic, rule.name + kDifferenceSuffix};
}

}  // namespace

std::string planning_measure(double threshold) { return "lower_above_" + exact_text(threshold); }
std::string mirrored_measure(double threshold) { return "upper_below_" + exact_text(0 - threshold); }

bool covers(const Estimate& estimate, const TrueValue& truth) {
  return (estimate.lower <= truth.value && truth.value <= estimate.upper) ||
         meets_at_a_bound(estimate.lower, truth) || meets_at_a_bound(estimate.upper, truth);
}

std::vector<std::string> measure_names(std::span<const double> thresholds, bool is_rated) {
  std::vector<std::string> names;
  for (const MeasureRule& rule : measure_rules(thresholds, is_rated)) names.push_back(rule.name);
  return names;
}

std::vector<Measure> all_measures(const Series& series, std::span<const double> thresholds) {
  std::vector<Measure> measures;
  for (const MeasureRule& rule : measure_rules(thresholds, series.is_rated))
    measures.push_back(apply_rule(rule, series));
  return measures;
}

std::vector<Measure> paired_differences(const Series& first, const Series& second,
                                        std::span<const double> thresholds) {
  std::vector<Measure> measures;
  for (const MeasureRule& rule : measure_rules(thresholds, first.is_rated && second.is_rated)) {
    if (rule.paired) measures.push_back(apply_paired_rule(rule, first, second));
  }
  return measures;
}

StoppingError::StoppingError(const std::string& measure, std::span<const double> thresholds)
    : thresholds_(thresholds.begin(), thresholds.end()) {
  const std::vector<std::string> names = measure_names(thresholds, true);
  position_ = static_cast<std::size_t>(std::find(names.begin(), names.end(), measure) - names.begin());
}

double StoppingError::update(const Series& series) {
  const MeasureRule rule = measure_rules(thresholds_, true).at(position_);
  double error = kNaN;
  if (rule.reduction != Reduction::mean && rule.reduction != Reduction::share) {
    const Measure measure = apply_rule(rule, series);
    error = measure.mcse_is_doubtful ? kInfinity : measure.mcse;
  } else {
    for (; seen_ < series.estimates.size(); ++seen_) {
      const double term = term_at(rule, series, seen_);
      if (std::isnan(term)) continue;
      terms_.add(term);
      truth_shifts_.add(truth_shift_at(rule, series, seen_));
    }
    const auto n = static_cast<double>(terms_.count());
    const double share = (terms_.mean() * n + 2) / (n + 4);
    error = rule.reduction == Reduction::share ? std::sqrt(share * (1 - share) / n)
                                               : std::hypot(terms_.statistic().mcse, truth_shifts_.mean());
  }
  return std::isnan(error) ? kInfinity : error;
}

}  // namespace simrun::study
