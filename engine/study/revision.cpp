#include "study/revision.hpp"

#include <algorithm>

#include "study/answers.hpp"

namespace simrun::study {

bool was_revised(const Study& study, Answer answer) {
  return underlying_method(study, study.method_of(answer)) == kVerdictMethod;
}

bool predictions_were_revised(const Study& study, std::size_t index) {
  const analysis::IndexSpec& spec = study.pipeline.indices[index];
  return study.predicted_trials > 0 && spec.learner() != nullptr && !spec.cross_fit();
}

bool has_revised_results(const Study& study) {
  for (std::size_t index = 0; index < study.pipeline.indices.size(); ++index) {
    if (predictions_were_revised(study, index)) return true;
  }
  return std::ranges::any_of(study.answers, [&](Answer answer) { return was_revised(study, answer); });
}

}  // namespace simrun::study
