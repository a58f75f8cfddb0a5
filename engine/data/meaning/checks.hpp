// Checks of meaning: a file can be read without fault and yet say something else than its author meant.
// Each check only warns. To add one, write its function, list it in checks.cpp, and give its finding a row in
// core/findings.hpp and a message in output/finding_text.cpp.
#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "data/effect_columns.hpp"
#include "data/labels.hpp"
#include "data/load_trials.hpp"

namespace simrun::data {

// Participants' rows as a filter meets them.
struct FilterRead {
  const FileTable& data;
  const formula::Expression& filter;
  const std::vector<bool>& kept;
  const DataSpec& spec;
  const ColumnNeeds& needs;
};

// Participants' rows after the steps of `prepare`, before the treatment and the outcome are coded.
struct ParticipantsRead {
  const FileTable& data;
  const DataSpec& spec;
  const ColumnNeeds& needs;
};

// The same once they are coded, and all that the analysis reads is numbers or categories.
struct SamplesRead {
  const FileTable& data;
  const Labels& trials;
  const DataSpec& spec;
  const ColumnNeeds& needs;
};

// One row for each trial, with the effects as the analysis gets them.
struct EstimatesRead {
  const FileTable& data;
  const std::vector<std::string>& labels;
  const std::vector<std::string>& groups;  // under shared_control; empty for a row that has none
  const std::vector<std::size_t>& sizes;   // 0 where unknown
  const EffectColumn& alpha;
  const EffectColumn& beta;

  bool has_both_effects(std::size_t row) const {
    return !std::isnan(alpha.variances[row] + beta.variances[row]);
  }
};

Findings check_meaning(const FilterRead& read);
Findings check_meaning(const ParticipantsRead& read);
Findings check_meaning(const SamplesRead& read);
Findings check_meaning(const EstimatesRead& read);

bool effects_rise_together(const EstimatesRead& read);

// Columns that the checks can use if the file has them: the parameter, then perhaps the arms in words.
std::vector<std::string> telling_columns(const DataSpec& spec);

}  // namespace simrun::data
