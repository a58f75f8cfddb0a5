#pragma once

#include "data/meaning/checks.hpp"
#include "data/meaning/words.hpp"

namespace simrun::data::checks {

Findings garbled_text(const FileTable& data);
Findings commented_rows(const FileTable& data);
Findings deleted_rows(const FileTable& data);
Findings uncalculated_formulas(const FileTable& data);

Findings levels_split_by_filter(const FilterRead& read);
Findings sample_kept_by_filter(const FilterRead& read);

Findings reversed_event(const ParticipantsRead& read);
Findings reversed_arms(const ParticipantsRead& read);
Findings coded_one_two(const ParticipantsRead& read);
Findings flag_or_blank(const ParticipantsRead& read);
Findings numbers_with_units(const ParticipantsRead& read);
Findings date_as_number(const ParticipantsRead& read);
Findings several_parameters(const ParticipantsRead& read);
Findings copied_arms(const ParticipantsRead& read);
Findings dilutions_as_categories(const ParticipantsRead& read);
Findings stray_levels(const ParticipantsRead& read);
Findings codes_among_participants(const ParticipantsRead& read);

Findings rows_lost_to_gaps(const SamplesRead& read);
Findings missing_by_outcome(const SamplesRead& read);
Findings doubtful_weights(const SamplesRead& read);

Findings pooled_rows(const EstimatesRead& read);
Findings ratios_for_logs(const EstimatesRead& read);
Findings ratios_as_percents(const EstimatesRead& read);
Findings lopsided_limits(const EstimatesRead& read);
Findings comparisons_of_one_trial(const EstimatesRead& read);
Findings repeated_control_counts(const EstimatesRead& read);
Findings stray_groups(const EstimatesRead& read);
Findings efficacies_for_ratios(const EstimatesRead& read);
Findings repeated_trials(const EstimatesRead& read);
Findings repeated_labels(const EstimatesRead& read);
Findings inverted_effects(const EstimatesRead& read);
Findings codes_among_estimates(const EstimatesRead& read);

// Of those that are not NaN; NaN if there are none.
double middle_value(std::vector<double> values);

}  // namespace simrun::data::checks
