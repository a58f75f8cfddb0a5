// Which method gives which estimand, and what each says of a replicate's trials.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "analysis/pipeline.hpp"
#include "study/study.hpp"

namespace simrun::study {

// The one method of a study that is not a method for rho.
inline constexpr std::string_view kLineMethod = "line";
inline constexpr std::string_view kVerdictMethod = "verdict";

// Those of meta::kMethods, and kLineMethod.
std::vector<std::string> method_names();

// One of those: the name itself, unless the config gave it to a method.
const std::string& underlying_method(const Study& study, const std::string& name);

bool gives(std::string_view method, const Estimand& estimand);

// Whether any of them rests on analysis::add_evidence.
bool need_evidence(const Study& study, std::span<const Answer> answers);

// By method, and then by estimand.
std::vector<Answer> list_answers(const Study& study);

// One for each of the study's estimands.
std::vector<TrueValue> true_values(const Study& study, const Truth& truth);

// These answers, from the result's trials. It adds the causes of the meta-analysis to the result.
std::vector<meta::Inference> give_answers(const Study& study, std::span<const Answer> answers,
                                          analysis::IndexResult& result, random::Key key);

}  // namespace simrun::study
