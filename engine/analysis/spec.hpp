// The config keys `indices`, `effects` and `inference`, as values.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "effects/sandwich.hpp"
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
  // Of a time-to-event marker. The index itself is then the event indicator.
  std::optional<std::string> time;
  bool cross_fit = false;     // each trial's values come from a fit without that trial
  bool ranks_inputs = false;  // cross-fitting also finds each input's importance
};

// `cox` pairs a hazard ratio with any unadjusted effect, by their influence values.
enum class Estimator { means, ancova, standardized, cox };

inline constexpr auto kEstimators =
    std::to_array<Named<Estimator>>({{Estimator::means, "means"},
                                     {Estimator::ancova, "ancova"},
                                     {Estimator::standardized, "standardized"},
                                     {Estimator::cox, "cox"}});
static_assert(lists_all(kEstimators, Estimator::cox));

inline std::string_view name_of(Estimator estimator) { return row_of(kEstimators, estimator).name; }

struct EffectsSpec {
  Estimator estimator = Estimator::means;
  effects::Contrast contrast = effects::Contrast::difference;  // of the outcome
  formula::Formula adjust;
  std::size_t bootstrap = 5000;
  effects::Sandwich sandwich = effects::Sandwich::hc0;
};

// A time-to-event marker takes `cox` whatever the outcome's estimator is.
inline Estimator estimator_for(const IndexSpec& index, const EffectsSpec& effects) {
  return index.time ? Estimator::cox : effects.estimator;
}

// What a study and an analysis share.
struct PipelineSpec {
  std::vector<IndexSpec> indices;
  EffectsSpec effects;
  meta::InferenceSpec inference;
};

}  // namespace simrun::analysis
