#include "data/meaning/checks.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/text.hpp"
#include "data/meaning/each_check.hpp"

namespace simrun::data {
namespace {

constexpr std::array kFileChecks = {checks::garbled_text, checks::commented_rows, checks::deleted_rows,
                                    checks::uncalculated_formulas};

constexpr std::array kFilterChecks = {checks::levels_split_by_filter, checks::sample_kept_by_filter};

constexpr std::array kParticipantChecks = {checks::reversed_event,          checks::reversed_arms,
                                           checks::coded_one_two,           checks::flag_or_blank,
                                           checks::numbers_with_units,      checks::date_as_number,
                                           checks::several_parameters,      checks::copied_arms,
                                           checks::dilutions_as_categories, checks::stray_levels,
                                           checks::codes_among_participants};

constexpr std::array kSampleChecks = {checks::rows_lost_to_gaps, checks::missing_by_outcome,
                                      checks::doubtful_weights};

constexpr std::array kEstimateChecks = {
    checks::pooled_rows,     checks::ratios_for_logs,          checks::ratios_as_percents,
    checks::lopsided_limits, checks::comparisons_of_one_trial, checks::repeated_control_counts,
    checks::stray_groups,    checks::efficacies_for_ratios,    checks::repeated_trials,
    checks::repeated_labels, checks::inverted_effects,         checks::codes_among_estimates};

template <typename Checks, typename Read>
Findings run_checks(const Checks& list, const Read& read, Findings found = {}) {
  for (const auto check : list) std::ranges::move(check(read), std::back_inserter(found));
  return found;
}

}  // namespace

Findings check_meaning(const FilterRead& read) { return run_checks(kFilterChecks, read); }

Findings check_meaning(const ParticipantsRead& read) {
  return run_checks(kParticipantChecks, read, run_checks(kFileChecks, read.data));
}

Findings check_meaning(const SamplesRead& read) { return run_checks(kSampleChecks, read); }

Findings check_meaning(const EstimatesRead& read) {
  return run_checks(kEstimateChecks, read, run_checks(kFileChecks, read.data));
}

bool effects_rise_together(const EstimatesRead& read) {
  double count = 0, alphas = 0, betas = 0, products = 0;
  for (std::size_t row = 0; row < read.labels.size(); ++row) {
    const double alpha = read.alpha.values[row], beta = read.beta.values[row];
    if (std::isnan(alpha + beta)) continue;
    ++count;
    alphas += alpha;
    betas += beta;
    products += alpha * beta;
  }
  return count * products > alphas * betas;
}

// ADaM pairs the code TRT01PN with the text TRT01P.
std::vector<std::string> telling_columns(const DataSpec& spec) {
  const std::string name = to_lower(spec.treatment);
  const bool paired = name.ends_with('n') && (name.starts_with("trt") || name.ends_with("armn"));
  if (!paired) return {"PARAMCD"};
  return {"PARAMCD", spec.treatment.substr(0, name.size() - 1)};
}

}  // namespace simrun::data
