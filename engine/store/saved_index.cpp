#include "store/saved_index.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/version.hpp"
#include "learners/learner.hpp"
#include "learners/predictor.hpp"
#include "store/effect_json.hpp"
#include "text/config_node.hpp"

namespace simrun::store {
namespace {

constexpr const char* kSavedFormat = "simrun-index";
constexpr std::uint64_t kSavedVersion = 2;
constexpr std::size_t kMaxSavedBytes = std::size_t{256} << 20U;

Json feature_json(const formula::Feature& feature) {
  Json json = Json::object({{"of", formula::deparse(feature.argument)}});
  if (!feature.levels.empty()) json.set("known_levels", feature.levels).set("values", feature.values);
  if (!feature.spline) return json;
  Json pieces = Json::array();
  for (const auto& piece : feature.spline->pieces) pieces.push(std::vector(piece.begin(), piece.end()));
  return json.set("breaks", feature.spline->breaks).set("pieces", std::move(pieces));
}

Json product_json(const formula::Product& product) {
  return Json::object(
      {{"coefficient", product.coefficient}, {"features", list_json(product.features, feature_json)}});
}

Json model_json(const learners::Model& model) {
  Json json = Json::object({{"name", model.name}, {"weight", model.weight}, {"cv_risk", model.cv_risk}});
  if (model.own) {
    return json.set("learner", model.own->learner())
        .set("inputs", list_json(model.inputs, product_json))
        .set("fit", model.own->save());
  }
  return json.set("link", row_of(learners::kLinks, model.link).name)
      .set("coefficients", named_numbers_json(model.coefficients))
      .set("smooth_df", named_numbers_json(model.smooth_df))
      .set("intercept", model.predictor.intercept)
      .set("terms", list_json(model.predictor.products, product_json));
}

double number_or_nan(const ConfigNode& node) { return node.is(Json::Kind::null) ? kNaN : node.number(); }

std::vector<std::pair<std::string, double>> read_named_numbers(const ConfigNode& node) {
  std::vector<std::pair<std::string, double>> numbers;
  for (const ConfigNode& member : node.members()) numbers.emplace_back(member.key(), number_or_nan(member));
  return numbers;
}

formula::PiecewiseCubic read_spline(const ConfigNode& node) {
  formula::PiecewiseCubic spline;
  for (const ConfigNode& item : node.at("breaks").items()) {
    spline.breaks.push_back(item.number(spline.breaks.empty() ? -kInfinity : spline.breaks.back()));
  }
  for (const ConfigNode& piece : node.at("pieces").items()) {
    const std::vector<ConfigNode> items = piece.items();
    if (items.size() != 4) piece.fail("must hold 4 coefficients; save the index again");
    spline.pieces.push_back({items[0].number(), items[1].number(), items[2].number(), items[3].number()});
  }
  if (spline.breaks.empty() || spline.pieces.size() != spline.breaks.size() + 1) {
    node.fail("needs a break, and one more piece than breaks; save the index again");
  }
  return spline;
}

formula::Feature read_feature(const ConfigNode& node) {
  const ConfigNode source = node.at("of");
  const std::string text = source.text();
  formula::Feature feature{source.blame([&] { return formula::parse_expression(text); })};
  if (node.has("breaks")) feature.spline = read_spline(node);
  if (!node.has("known_levels")) return feature;
  for (const ConfigNode& known : node.at("known_levels").items()) feature.levels.push_back(known.label());
  // Version 1 had a feature for each level.
  if (const auto level = node.find("level")) {
    for (const std::string& known : feature.levels) feature.values.push_back(known == level->label() ? 1 : 0);
    return feature;
  }
  for (const ConfigNode& value : node.at("values").items()) feature.values.push_back(value.number());
  if (feature.values.size() != feature.levels.size())
    node.fail("needs one value for each known level; save the index again");
  return feature;
}

std::vector<formula::Product> read_products(const ConfigNode& node) {
  std::vector<formula::Product> products;
  for (const ConfigNode& term : node.items()) {
    formula::Product& product = products.emplace_back();
    product.coefficient = term.at("coefficient").number();
    for (const ConfigNode& feature : term.at("features").items())
      product.features.push_back(read_feature(feature));
    if (product.features.empty()) term.fail("has no features; save the index again");
  }
  return products;
}

learners::Model read_model(const ConfigNode& node) {
  learners::Model model;
  model.name = node.at("name").label();
  model.weight = node.at("weight").number(0);
  model.cv_risk = number_or_nan(node.at("cv_risk"));
  if (const auto name = node.find("learner")) {
    const learners::Learner& learner = learners::learner_named(
        *name, "learner", [](const learners::Learner& type) { return type.load != nullptr; });
    model.inputs = read_products(node.at("inputs"));
    model.own = learner.load(node.at("fit"), model.inputs.size());
    return model;
  }
  model.link = node.at("link").row("link", learners::kLinks).value;
  model.coefficients = read_named_numbers(node.at("coefficients"));
  model.smooth_df = read_named_numbers(node.at("smooth_df"));
  model.predictor.intercept = node.at("intercept").number();
  model.predictor.products = read_products(node.at("terms"));
  return model;
}

std::vector<analysis::LabelledEffect> read_trials(const ConfigNode& node) {
  std::vector<analysis::LabelledEffect> trials;
  for (const ConfigNode& trial : node.items()) {
    trials.push_back({trial.at("trial").label(),
                      {trial.at("alpha").number(), trial.at("beta").number(), trial.at("var_alpha").number(0),
                       trial.at("var_beta").number(0), trial.at("cov").number()}});
    if (const auto size = trial.find("arm_size")) trials.back().arm_size = size->number(0);
  }
  return trials;
}

analysis::SavedEvidence read_evidence(const ConfigNode& node) {
  analysis::SavedEvidence evidence;
  evidence.trials = read_trials(node.at("trials"));
  if (const auto cross_fitted = node.find("cross_fitted_trials"))
    evidence.cross_fitted = read_trials(*cross_fitted);
  evidence.has_findings = node.has("findings");
  if (!evidence.has_findings) return evidence;
  for (const ConfigNode& code : node.at("findings").at("index").items())
    evidence.of_index.push_back(Cause::stored(code.text()));
  for (const ConfigNode& code : node.at("findings").at("trials").items())
    evidence.of_trials.push_back(Cause::stored(code.text()));
  return evidence;
}

void write_evidence(const analysis::SavedEvidence& evidence, Json& json) {
  const auto trial = [](const analysis::LabelledEffect& one) {
    return effect_json(one).set("arm_size", one.arm_size);
  };
  json.set("trials", list_json(evidence.trials, trial));
  if (evidence.cross_fitted) json.set("cross_fitted_trials", list_json(*evidence.cross_fitted, trial));
  json.set("findings", Json::object({{"index", causes_json(evidence.of_index)},
                                     {"trials", causes_json(evidence.of_trials)}}));
}

analysis::SavedIndex read_saved_index(const ConfigNode& node) {
  const auto contrast = [&](std::string_view effect) {
    return node.at("contrast").at(effect).row("contrast", effects::kContrasts).value;
  };
  analysis::SavedIndex index;
  index.name = node.key();
  index.contrasts = {contrast("alpha"), contrast("beta")};
  index.same_scale = node.at("same_scale").boolean();
  if (const auto horizon = node.find("horizon")) index.horizon = horizon->positive();
  if (const auto time = node.find("time")) index.time = time->text();
  if (const auto weights = node.find("weights")) index.weights = weights->text();
  for (const ConfigNode& model : node.at("models").items()) index.fit.models.push_back(read_model(model));
  if (std::ranges::none_of(index.fit.models, [](const learners::Model& model) { return model.weight > 0; })) {
    node.at("models").fail("has no model of positive weight; save the index again");
  }
  index.evidence = read_evidence(node);
  return index;
}

bool has_saved_format(const ConfigNode& root) {
  const Json* const format = root.is(Json::Kind::object) ? root.json().find("format") : nullptr;
  return format != nullptr && *format == Json(kSavedFormat);
}

}  // namespace

Json saved_indices_json(const analysis::Analysis& analysis, const analysis::Plan& plan,
                        const analysis::Outcome& outcome) {
  Json indices = Json::object();
  for (std::size_t i = 0; i < analysis.indices.size(); ++i) {
    const analysis::IndexAnalysis& index = analysis.indices[i];
    const std::string* const column = plan.pipeline.indices[i].column();
    const std::optional<learners::FittedIndex> fit =
        column ? learners::column_index(*column) : index.result.fit;
    if (!fit) continue;
    Json json = Json::object(
        {{"contrast", contrasts_json(index.outline.contrasts)}, {"same_scale", index.outline.same_scale}});
    if (outcome.has_horizon()) json.set("horizon", outcome.horizon);
    if (const std::string* time = plan.pipeline.indices[i].time()) json.set("time", *time);
    if (const auto& weights = plan.pipeline.indices[i].weights) json.set("weights", *weights);
    json.set("models", list_json(fit->models, model_json));
    write_evidence(analysis::evidence_to_save(index.result, analysis.warnings_on(index.name)), json);
    indices.set(index.name, std::move(json));
  }
  return Json::object({{"format", kSavedFormat},
                       {"format_version", kSavedVersion},
                       {"version", program_version()},
                       {"commit", program_commit()},
                       {"indices", std::move(indices)}});
}

std::vector<analysis::SavedIndex> load_saved_indices(const std::filesystem::path& file) {
  const ConfigNode root = ConfigNode::load(file, kMaxSavedBytes);
  if (!has_saved_format(root))
    root.fail("is not a saved index; make one with simrun analyze --save-index FILE");
  const ConfigNode version = root.at("format_version");
  if (version.number(1) > kSavedVersion) {
    version.fail(fmt::format("this simrun reads up to version {}; use a newer one", kSavedVersion));
  }
  std::vector<analysis::SavedIndex> indices;
  for (const ConfigNode& index : root.at("indices").members()) indices.push_back(read_saved_index(index));
  if (indices.empty()) root.at("indices").fail("is empty, as no index could be fitted; save the index again");
  return indices;
}

bool holds_saved_indices(const std::filesystem::path& file) {
  try {
    return has_saved_format(ConfigNode::load(file, kMaxSavedBytes));
  } catch (const InputError&) {
    return false;
  }
}

}  // namespace simrun::store
