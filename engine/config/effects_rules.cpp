#include "config/effects_rules.hpp"

#include <fmt/format.h>

namespace simrun::config {
namespace {

using analysis::Estimator;
using effects::Contrast;

// A default is blamed on the object that lacks the key.
ConfigNode key_or_self(const ConfigNode& node, std::string_view key) { return node.find(key).value_or(node); }

void check_ancova_contrast(const ConfigNode& node, Estimator estimator, Contrast contrast) {
  if (estimator != Estimator::ancova || !is_ratio(contrast)) return;
  key_or_self(node, "contrast")
      .fail(fmt::format("ancova gives differences; for a {} use the estimator means or standardized",
                        name_of(contrast)));
}

void check_estimator(const ConfigNode& node, const analysis::EffectsSpec& effects,
                     const PipelineContext& context) {
  const bool of_hazards = effects::of_hazards(effects.contrast);
  const ConfigNode estimator = key_or_self(node, "estimator");
  if (of_hazards && !context.time_to_event) {
    key_or_self(node, "contrast")
        .fail(R"(a log_hazard_ratio needs a time-to-event outcome, written {"time": ..., "event": ...})");
  }
  if (of_hazards && effects.estimator != Estimator::cox)
    estimator.fail("a log_hazard_ratio comes from the estimator cox; remove this key");
  if (!of_hazards && effects.estimator == Estimator::cox)
    estimator.fail("cox gives a log_hazard_ratio; set the contrast to that, or remove this key");
  if (!of_hazards && context.time_to_event && effects.estimator != Estimator::standardized)
    estimator.fail("a time-to-event outcome needs standardized, or the contrast log_hazard_ratio");
  if (!of_hazards && context.time_to_event && !context.has_horizon)
    key_or_self(node, "contrast").fail(R"(compares risks by a horizon; add "horizon" to the outcome)");
  check_ancova_contrast(node, effects.estimator, effects.contrast);
}

void check_adjustment(const ConfigNode& adjust, const analysis::EffectsSpec& effects) {
  if (effects.estimator == Estimator::means)
    adjust.fail("the estimator means does not adjust; set the estimator to ancova or standardized");
  if (effects.estimator == Estimator::cox) {
    adjust.fail(
        "a log_hazard_ratio is not adjusted, since covariates would change what it estimates; remove this "
        "key, or compare risks by a horizon with the estimator standardized");
  }
  if (effects.adjust.has_smooth()) adjust.fail("s() is for a gam learner; write ns() or bs() here");
  if (!effects.adjust.intercept) adjust.fail("the intercept is needed; remove the - 1 or + 0");
}

void check_timed_marker(const ConfigNode& node, const analysis::IndexSpec& index,
                        const analysis::EffectsSpec& effects) {
  if (effects.smoothed)
    node.fail("a time-to-event marker's effects are not smoothed; remove effects.smoothed");
  if (!of_hazards(index.contrast))
    key_or_self(node, "contrast")
        .fail("a time-to-event marker has the contrast log_hazard_ratio; remove this key");
  if (index.column() && *index.column() == *index.time())
    node.fail("the time and the event each need their own column");
  if (index.weights)
    node.at("weights").fail("a time-to-event marker takes no sampling weights; remove this key");
  if (effects.estimator == Estimator::ancova || !effects.adjust.terms.empty()) {
    node.fail(
        "a time-to-event marker's hazard ratio is not adjusted, and neither is the outcome's effect beside "
        "it; remove effects.adjust and effects.estimator");
  }
}

}  // namespace

void check_effects(const ConfigNode& node, const analysis::EffectsSpec& effects,
                   const PipelineContext& context) {
  check_estimator(node, effects, context);
  const std::string owner = fmt::format("the estimator {}", name_of(effects.estimator));
  if (effects.estimator != Estimator::standardized) node.refuse_keys({"bootstrap"}, owner);
  if (effects.estimator != Estimator::ancova && node.has("sandwich"))
    node.at("sandwich").fail(fmt::format("is for the estimator ancova; remove it for {}", owner));
  if (effects.smoothed && !is_ratio_of_means(effects.contrast))
    node.at("smoothed")
        .fail("is for the contrasts log_ratio and log_odds_ratio; set one, or remove this key");
  if (const auto adjust = node.find("adjust")) check_adjustment(*adjust, effects);
}

void check_index(const ConfigNode& node, const analysis::IndexSpec& index,
                 const analysis::EffectsSpec& effects, const PipelineContext& context) {
  if (index.time()) return check_timed_marker(node, index, effects);
  if (of_hazards(index.contrast)) {
    key_or_self(node, "contrast")
        .fail(R"(a log_hazard_ratio needs a time-to-event marker, written {"time": ..., "event": ...})");
  }
  check_ancova_contrast(node, effects.estimator, index.contrast);
  if (index.weights && effects.estimator != Estimator::standardized) {
    node.at("weights").fail(
        effects.estimator == Estimator::cox
            ? "a log_hazard_ratio takes no sampling weights; compare risks by a horizon with the estimator "
              "standardized"
            : R"(sampling weights need "effects": {"estimator": "standardized"})");
  }
  if (index.learner() && context.time_to_event && !context.has_horizon)
    node.at("learner").fail(R"(predicts the risk by a horizon; add "horizon" to the outcome)");
}

}  // namespace simrun::config
