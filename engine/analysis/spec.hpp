// The config keys `indices`, `effects` and `inference`, as values.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "effects/sandwich.hpp"
#include "effects/trial_effect.hpp"
#include "formula/formula.hpp"
#include "learners/fitted_index.hpp"
#include "learners/spec.hpp"
#include "meta/inference.hpp"

namespace simrun::analysis {

struct MarkerIndex {
  std::string column;
};

// A time-to-event marker. The index's values are the event indicator's.
struct TimedIndex {
  std::string time;
  std::string event;
};

struct LearnedIndex {
  learners::LearnerSpec learner;
  bool cross_fit = false;        // each trial's values come from a fit without that trial
  bool ranks_inputs = false;     // cross-fitting also finds each input's importance
  bool only_cross_fits = false;  // nothing reads the fit on all trials, so the first cross-fit stands for it
};

// Fitted elsewhere, and applied as it is.
struct AppliedIndex {
  learners::FittedIndex fit;
  std::optional<std::string> time = {};  // if it was a time-to-event marker
};

// The trials' effects are given, so there is no index to evaluate.
struct GivenEstimates {};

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
  bool smoothed = false;  // a trial's variance of beta then depends on the other trials
};

struct IndexSpec {
  std::string name;
  std::variant<GivenEstimates, MarkerIndex, TimedIndex, LearnedIndex, AppliedIndex> kind = {};
  effects::Contrast contrast = effects::Contrast::difference;  // with the default resolved
  std::optional<std::string> weights = {};                     // a column of sampling weights
  std::optional<EffectsSpec> own_effects = {};                 // in place of the pipeline's

  template <class Kind>
  const Kind* as() const {
    return std::get_if<Kind>(&kind);
  }
  // Each of these is null for the kinds that have none.
  const std::string* column() const;  // that holds the index's values
  const std::string* time() const;
  const learners::LearnerSpec* learner() const;

  const EffectsSpec& effects_or(const EffectsSpec& shared) const {
    return own_effects ? *own_effects : shared;
  }
  bool cross_fit() const;
  // "column", "time", "saved", "estimates", or the learner's type.
  std::string kind_name() const;
  // Those that it reads, kControlRiskLogit among them.
  std::vector<std::string> columns() const;
};

// A time-to-event marker takes `cox` whatever the outcome's estimator is.
inline Estimator estimator_for(const IndexSpec& index, const EffectsSpec& effects) {
  return index.time() != nullptr ? Estimator::cox : effects.estimator;
}

// What a study and an analysis share.
struct PipelineSpec {
  std::vector<IndexSpec> indices;
  EffectsSpec effects;
  meta::InferenceSpec inference;

  const EffectsSpec& effects_of(const IndexSpec& index) const { return index.effects_or(effects); }
  // Those that any index's effects adjust for.
  std::vector<std::string> adjusted_columns() const;
};

}  // namespace simrun::analysis
