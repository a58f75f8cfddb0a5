#include "config/pipeline_config.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/trials.hpp"
#include "config/effects_rules.hpp"
#include "core/overloaded.hpp"
#include "core/text.hpp"
#include "learners/learner_config.hpp"

namespace simrun::config {
namespace {

using analysis::Estimator;
using effects::Contrast;

constexpr std::size_t kMaxIndices = 100;
constexpr std::size_t kFewestDraws = 10;
constexpr std::size_t kMostDraws = 10'000'000;

void check_column(const ConfigNode& node, const std::string& column, const PipelineContext& context) {
  if (!context.columns) return;
  if (std::find(context.columns->begin(), context.columns->end(), column) == context.columns->end()) {
    node.fail(unknown_name("column", column, *context.columns));
  }
}

std::string read_column(const ConfigNode& node, const PipelineContext& context) {
  check_column(node, node.text(), context);
  return node.text();
}

formula::Formula read_formula(const ConfigNode& node, const PipelineContext& context, bool of_learner) {
  const std::string source = node.text();
  formula::Formula parsed =
      node.blame([&] { return formula::parse_formula(source, context.list_predictors); });
  for (const std::string& column : parsed.columns()) {
    if (of_learner && context.time_to_event && column == analysis::kControlRiskLogit) continue;
    check_column(node, column, context);
    if (std::find(context.outcome_columns.begin(), context.outcome_columns.end(), column) !=
        context.outcome_columns.end()) {
      node.fail(fmt::format("{} is the outcome, so it cannot be a predictor; remove it", quote(column)));
    }
  }
  return parsed;
}

learners::LearnerSpec read_learner(const ConfigNode& node, const PipelineContext& context) {
  const auto formula = [&](const ConfigNode& source) { return read_formula(source, context, true); };
  return learners::read_learner(node, {context.time_to_event, formula});
}

Contrast read_contrast(const ConfigNode& node, Contrast fallback) {
  const auto named = node.find("contrast");
  return named ? named->row("contrast", effects::kContrasts).value : fallback;
}

// Whether these effects, in place of some that are or are not hazard ratios, are hazard ratios.
bool names_hazard_ratio(const std::optional<ConfigNode>& node, bool otherwise) {
  if (node && node->has("contrast")) return of_hazards(read_contrast(*node, {}));
  return node && node->has("estimator") ? node->at("estimator").text() == name_of(Estimator::cox) : otherwise;
}

// The node's keys replace those of `effects`, which loses the settings that then no longer apply.
analysis::EffectsSpec read_effects(const ConfigNode& node, analysis::EffectsSpec effects,
                                   const PipelineContext& context) {
  node.allow_keys({"estimator", "contrast", "adjust", "bootstrap", "sandwich", "smoothed"});
  if (const bool hazards = names_hazard_ratio(node, of_hazards(effects.contrast));
      hazards != of_hazards(effects.contrast)) {
    effects.estimator = hazards ? Estimator::cox : Estimator::standardized;
    effects.contrast = hazards ? Contrast::log_hazard_ratio : Contrast::difference;
  }
  if (const auto named = node.find("estimator"))
    effects.estimator = named->row("estimator", analysis::kEstimators).value;
  effects.contrast = read_contrast(node, effects.contrast);
  if (effects.estimator == Estimator::means || effects.estimator == Estimator::cox) effects.adjust = {};
  if (effects.estimator != Estimator::ancova) effects.sandwich = effects::Sandwich::hc0;
  if (const auto adjust = node.find("adjust")) effects.adjust = read_formula(*adjust, context, false);
  effects.smoothed = node.boolean_or("smoothed", effects.smoothed && is_ratio_of_means(effects.contrast));
  check_effects(node, effects, context);
  effects.bootstrap = node.integer_or("bootstrap", effects.bootstrap, kFewestDraws, kMostDraws);
  if (const auto named = node.find("sandwich"))
    effects.sandwich = named->row("sandwich", effects::kSandwiches).value;
  return effects;
}

// With the keys that it takes to replace `inherited`.
Json effects_json(const analysis::EffectsSpec& effects, const analysis::EffectsSpec& inherited = {}) {
  Json json =
      Json::object({{"estimator", name_of(effects.estimator)}, {"contrast", name_of(effects.contrast)}});
  if (!effects.adjust.source.empty()) json.set("adjust", effects.adjust.source);
  if (effects.estimator == Estimator::standardized) json.set("bootstrap", effects.bootstrap);
  if (effects.estimator == Estimator::ancova && effects.sandwich != inherited.sandwich)
    json.set("sandwich", row_of(effects::kSandwiches, effects.sandwich).name);
  if (effects.smoothed != inherited.smoothed) json.set("smoothed", effects.smoothed);
  return json;
}

// A fitted index is on the outcome's scale; beside a hazard ratio, it is a risk.
Contrast default_contrast(const analysis::IndexSpec& index, Contrast of_outcome) {
  if (index.time()) return Contrast::log_hazard_ratio;
  if (index.column()) return Contrast::difference;
  return row_of(effects::kContrasts, of_outcome).of_fitted_index;
}

analysis::IndexSpec read_index(const ConfigNode& node, const analysis::EffectsSpec& shared,
                               const PipelineContext& context) {
  std::vector<std::string> sources = {"column", "learner", "time"};
  if (context.read_saved) sources.emplace_back("saved");
  std::vector<std::string> keys = sources;
  keys.insert(keys.end(), {"event", "contrast", "weights", "cross_fit", "effects"});
  keys.insert(keys.end(), context.more_index_keys.begin(), context.more_index_keys.end());
  node.allow_keys(keys);
  if (std::count_if(sources.begin(), sources.end(), [&](const auto& key) { return node.has(key); }) != 1) {
    node.fail("give exactly one of the keys " + join(sources, ", "));
  }

  analysis::IndexSpec index;
  index.name = node.key();
  if (const auto own = node.find("effects")) index.own_effects = read_effects(*own, shared, context);
  const analysis::EffectsSpec& effects = index.effects_or(shared);
  if (!node.has("time") && node.has("event"))
    node.at("event").fail(R"(goes with "time", for a time-to-event marker; remove it)");
  if (!node.has("learner")) node.refuse_keys({"cross_fit"}, "an index that is not fitted");
  if (const auto column = node.find("column"))
    index.kind = analysis::MarkerIndex{read_column(*column, context)};
  if (const auto saved = node.find("saved")) index.kind = analysis::AppliedIndex{context.read_saved(*saved)};
  if (const auto time = node.find("time")) {
    index.kind =
        analysis::TimedIndex{read_column(*time, context),
                             read_column(node.at(node.has("censored") ? "censored" : "event"), context)};
  }
  if (const auto source = node.find("learner")) {
    const learners::LearnerSpec learner = read_learner(*source, context);
    index.kind = analysis::LearnedIndex{learner, node.boolean_or("cross_fit", learner.is_flexible())};
  }
  index.contrast = read_contrast(node, default_contrast(index, effects.contrast));
  if (const auto weights = node.find("weights"); weights && !weights->is(Json::Kind::null))
    index.weights = read_column(*weights, context);
  // A saved index brings its own contrast, and is checked once it is read.
  if (!node.has("saved")) check_index(node, index, effects, context);
  return index;
}

Json index_json(const analysis::IndexSpec& index, const analysis::EffectsSpec& shared) {
  Json json = Json::object();
  std::visit(Overloaded{[](const analysis::GivenEstimates&) {},
                        [&](const analysis::MarkerIndex& marker) { json.set("column", marker.column); },
                        [&](const analysis::TimedIndex& timed) {
                          json.set("time", timed.time).set("event", timed.event);
                        },
                        [&](const analysis::LearnedIndex& learned) {
                          json.set("learner", learner_json(learned.learner));
                          if (learned.cross_fit || learned.learner.is_flexible())
                            json.set("cross_fit", learned.cross_fit);
                        },
                        [&](const analysis::AppliedIndex& applied) {
                          if (applied.time) json.set("time", *applied.time);
                          json.set("saved", true);
                        }},
             index.kind);
  json.set("contrast", name_of(index.contrast));
  if (index.weights) json.set("weights", *index.weights);
  if (index.own_effects) json.set("effects", effects_json(*index.own_effects, shared));
  return json;
}

}  // namespace

bool asks_for_hazard_ratio(const ConfigNode& root) { return names_hazard_ratio(root.find("effects"), false); }

bool mixes_hazards_and_risks(const ConfigNode& root) {
  const bool shared = asks_for_hazard_ratio(root);
  const auto indices = root.find("indices");
  return indices && std::ranges::any_of(indices->members(), [&](const ConfigNode& index) {
           return names_hazard_ratio(index.find("effects"), shared) != shared;
         });
}

analysis::PipelineSpec read_pipeline(const ConfigNode& root, const PipelineContext& context) {
  analysis::PipelineSpec pipeline;
  if (context.time_to_event) pipeline.effects.estimator = Estimator::standardized;
  if (const auto node = root.find("effects"))
    pipeline.effects = read_effects(*node, pipeline.effects, context);
  for (const ConfigNode& index : named_members(root.at("indices"), "indices", kMaxIndices)) {
    pipeline.indices.push_back(read_index(index, pipeline.effects, context));
  }
  pipeline.inference = read_inference(root, context.reads_methods);
  return pipeline;
}

meta::InferenceSpec read_inference(const ConfigNode& root, bool reads_methods) {
  meta::InferenceSpec inference;
  inference.methods = {"wald", "bca", "bayes", "reml", "small_sample"};
  const auto node = root.find("inference");
  if (!node) return inference;

  node->allow_keys({"methods", "level", "bootstrap", "prior_sd"});
  if (const auto methods = node->find("methods"); methods && reads_methods) {
    for (const ConfigNode& method : methods->items()) method.row("method", meta::kMethods);
    inference.methods = methods->distinct_texts();
  }
  if (const auto level = node->find("level")) {
    inference.level = level->number();
    if (inference.level < 0.5 || inference.level > 0.9999) {
      level->fail(
          fmt::format("must be from 0.5 to 0.9999, not {}; write 0.95 for 95% intervals", inference.level));
    }
  }
  read_method_settings(*node, inference);
  return inference;
}

void read_method_settings(const ConfigNode& node, meta::InferenceSpec& inference) {
  inference.bootstrap = node.integer_or("bootstrap", inference.bootstrap, kFewestDraws, kMostDraws);
  if (const auto prior = node.find("prior_sd")) {
    const bool by_effect = prior->is(Json::Kind::object);
    if (by_effect) prior->allow_keys({"alpha", "beta"});
    if (prior->is(Json::Kind::array)) prior->fail(R"(must be one number, or {"alpha": ..., "beta": ...})");
    if (const auto alpha = by_effect ? prior->find("alpha") : prior)
      inference.prior_sd_alpha = alpha->positive();
    if (const auto beta = by_effect ? prior->find("beta") : prior) inference.prior_sd_beta = beta->positive();
  }
}

void write_pipeline(const analysis::PipelineSpec& pipeline, Json& root) {
  Json indices = Json::object();
  for (const analysis::IndexSpec& index : pipeline.indices)
    indices.set(index.name, index_json(index, pipeline.effects));
  root.set("indices", std::move(indices));
  root.set("effects", effects_json(pipeline.effects));
  root.set("inference", inference_json(pipeline.inference));
}

Json outcome_json(const analysis::Outcome& outcome) {
  if (!outcome.time) return outcome.value;
  Json json = Json::object({{"time", *outcome.time}, {"event", outcome.value}});
  return outcome.has_horizon() ? json.set("horizon", outcome.horizon) : json;
}

Json inference_json(const meta::InferenceSpec& inference) {
  return Json::object(
      {{"methods", inference.methods},
       {"level", inference.level},
       {"bootstrap", inference.bootstrap},
       {"prior_sd", Json::object({{"alpha", inference.prior_sd_alpha}, {"beta", inference.prior_sd_beta}})}});
}

}  // namespace simrun::config
