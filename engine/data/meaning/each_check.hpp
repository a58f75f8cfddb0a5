#pragma once

#include "data/meaning/checks.hpp"
#include "data/meaning/words.hpp"

namespace simrun::data::checks {

Findings garbled_text(const FileTable& data);
Findings commented_rows(const FileTable& data);
Findings deleted_rows(const FileTable& data);

Findings reversed_event(const ParticipantsRead& read);
Findings reversed_arms(const ParticipantsRead& read);
Findings coded_one_two(const ParticipantsRead& read);
Findings flag_or_blank(const ParticipantsRead& read);
Findings numbers_with_units(const ParticipantsRead& read);
Findings date_as_number(const ParticipantsRead& read);
Findings several_parameters(const ParticipantsRead& read);
Findings copied_arms(const ParticipantsRead& read);

Findings pooled_rows(const EstimatesRead& read);
Findings ratios_for_logs(const EstimatesRead& read);
Findings ratios_as_percents(const EstimatesRead& read);
Findings lopsided_limits(const EstimatesRead& read);
Findings comparisons_of_one_trial(const EstimatesRead& read);
Findings repeated_control_counts(const EstimatesRead& read);

}  // namespace simrun::data::checks
