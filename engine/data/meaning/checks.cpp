#include "data/meaning/checks.hpp"

#include <algorithm>
#include <array>

#include "core/text.hpp"
#include "data/meaning/each_check.hpp"

namespace simrun::data {
namespace {

template <typename Read>
struct Check {
  const char* code;  // in the output, so it never changes
  checks::Messages (*run)(const Read&);
};

constexpr auto kFileChecks = std::to_array<Check<FileTable>>({
    {"garbled_text", checks::garbled_text},
    {"commented_rows", checks::commented_rows},
    {"deleted_rows", checks::deleted_rows},
});

constexpr auto kParticipantChecks = std::to_array<Check<ParticipantsRead>>({
    {"reversed_event", checks::reversed_event},
    {"reversed_arms", checks::reversed_arms},
    {"coded_one_two", checks::coded_one_two},
    {"flag_or_blank", checks::flag_or_blank},
    {"numbers_with_units", checks::numbers_with_units},
    {"date_as_number", checks::date_as_number},
    {"several_parameters", checks::several_parameters},
    {"shared_control", checks::copied_arms},
});

constexpr auto kEstimateChecks = std::to_array<Check<EstimatesRead>>({
    {"pooled_row", checks::pooled_rows},
    {"ratios_for_logs", checks::ratios_for_logs},
    {"ratio_as_percent", checks::ratios_as_percents},
    {"lopsided_limits", checks::lopsided_limits},
    {"shared_control", checks::comparisons_of_one_trial},
});

template <typename Table, typename Read>
std::vector<Doubt> run_checks(const Table& table, const Read& read, std::vector<Doubt> doubts = {}) {
  for (const auto& check : table) {
    for (std::string& message : check.run(read)) doubts.push_back({check.code, std::move(message)});
  }
  return doubts;
}

}  // namespace

std::vector<Doubt> check_meaning(const ParticipantsRead& read) {
  return run_checks(kParticipantChecks, read, run_checks(kFileChecks, read.data));
}

std::vector<Doubt> check_meaning(const EstimatesRead& read) {
  return run_checks(kEstimateChecks, read, run_checks(kFileChecks, read.data));
}

// ADaM pairs the code TRT01PN with the text TRT01P.
std::vector<std::string> telling_columns(const DataSpec& spec) {
  const std::string name = to_lower(spec.treatment);
  const bool paired = name.ends_with('n') && (name.starts_with("trt") || name.ends_with("armn"));
  if (!paired) return {"PARAMCD"};
  return {"PARAMCD", spec.treatment.substr(0, name.size() - 1)};
}

}  // namespace simrun::data
