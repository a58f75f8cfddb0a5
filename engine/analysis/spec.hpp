// The config keys `indices`, `effects` and `inference`, as values.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "effects/trial_effect.hpp"
#include "formula/formula.hpp"
#include "learners/fitted_index.hpp"
#include "learners/spec.hpp"
#include "meta/inference.hpp"

namespace simrun::analysis {

// Exactly one of column, learner and saved is set.
struct IndexSpec {
  std::string name;
  std::optional<std::string> column;
  std::optional<learners::LearnerSpec> learner;
  std::optional<learners::FittedIndex> saved;
  effects::Contrast contrast = effects::Contrast::difference;  // with the default resolved
  std::optional<std::string> weights;                          // a column of sampling weights
};

enum class Estimator { means, ancova, standardized };

inline constexpr auto kEstimators = std::to_array<Named<Estimator>>(
    {{Estimator::means, "means"}, {Estimator::ancova, "ancova"}, {Estimator::standardized, "standardized"}});
static_assert(lists_all(kEstimators, Estimator::standardized));

struct EffectsSpec {
  Estimator estimator = Estimator::means;
  effects::Contrast contrast = effects::Contrast::difference;  // of the outcome
  formula::Formula adjust;
  std::size_t bootstrap = 5000;
};

// What a study and an analysis share.
struct PipelineSpec {
  std::vector<IndexSpec> indices;
  EffectsSpec effects;
  meta::InferenceSpec inference;
};

}  // namespace simrun::analysis
