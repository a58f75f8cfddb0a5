// Each returns a sentence or two for every doubt, with the remedy.
#pragma once

#include <string>
#include <vector>

#include "data/meaning/checks.hpp"
#include "data/meaning/words.hpp"

namespace simrun::data::checks {

using Messages = std::vector<std::string>;

Messages garbled_text(const FileTable& data);
Messages commented_rows(const FileTable& data);
Messages deleted_rows(const FileTable& data);

Messages reversed_event(const ParticipantsRead& read);
Messages reversed_arms(const ParticipantsRead& read);
Messages coded_one_two(const ParticipantsRead& read);
Messages flag_or_blank(const ParticipantsRead& read);
Messages numbers_with_units(const ParticipantsRead& read);
Messages date_as_number(const ParticipantsRead& read);
Messages several_parameters(const ParticipantsRead& read);
Messages copied_arms(const ParticipantsRead& read);

Messages pooled_rows(const EstimatesRead& read);
Messages ratios_for_logs(const EstimatesRead& read);
Messages ratios_as_percents(const EstimatesRead& read);
Messages lopsided_limits(const EstimatesRead& read);
Messages comparisons_of_one_trial(const EstimatesRead& read);

}  // namespace simrun::data::checks
