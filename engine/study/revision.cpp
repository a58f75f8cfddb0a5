#include "study/revision.hpp"

#include <algorithm>
#include <array>

#include "learners/learner.hpp"
#include "study/answers.hpp"

namespace simrun::study {
namespace {

struct FormerFit {
  std::string_view version;
  std::string_view learner;
};

// Each version that fitted a learner otherwise than this one does.
constexpr auto kFormerFits =
    std::to_array<FormerFit>({{"0.1.0", "forest"}, {"0.1.0", "boosting"}, {"0.1.0", "elastic_net"}});

bool was_fitted_otherwise(const learners::LearnerSpec& spec, std::string_view version) {
  const auto is_this = [&](FormerFit fit) {
    return fit.version == version && fit.learner == spec.type->name;
  };
  const auto candidate_was = [&](const learners::LearnerSpec& candidate) {
    return was_fitted_otherwise(candidate, version);
  };
  return std::ranges::any_of(kFormerFits, is_this) || std::ranges::any_of(spec.library, candidate_was);
}

}  // namespace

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

bool is_outdated(const Study& stored) { return stored.revision < kRevision && has_revised_results(stored); }

std::vector<std::string> indices_fitted_otherwise(const Study& study, std::string_view version) {
  std::vector<std::string> names;
  for (const analysis::IndexSpec& index : study.pipeline.indices) {
    if (index.learner() && was_fitted_otherwise(*index.learner(), version)) names.push_back(index.name);
  }
  return names;
}

}  // namespace simrun::study
