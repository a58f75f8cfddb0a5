#include "config/estimates_config.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/data_config.hpp"

namespace simrun::config {
namespace {

using data::EffectForm;

std::vector<double> read_correlations(const ConfigNode& node) {
  constexpr std::size_t kMostCorrelations = 100;
  std::vector<double> values;
  for (const ConfigNode& item : node.items()) values.push_back(item.number(-1, 1));
  if (values.empty() || values.size() > kMostCorrelations) {
    node.fail(fmt::format("must list from 1 to {} correlations", kMostCorrelations));
  }
  return values;
}

// Without either key, the file may have a column of either name.
data::EitherColumn read_either(const ConfigNode& node, const std::string& first, const std::string& second) {
  if (node.has(first) && node.has(second))
    node.at(second).fail(fmt::format("give {} or {}, not both", first, second));
  if (!node.has(first) && !node.has(second)) return {first, second};
  return {node.text_or(first, ""), node.text_or(second, "")};
}

void read_limits(const ConfigNode& node, data::EffectSpec& effect) {
  if (node.has("limits") && (node.has("lower") || node.has("upper")))
    node.at("limits").fail("give limits, or lower and upper, not both");
  if (node.has("limits")) effect.lower = effect.upper = node.at("limits").text();
  if (node.has("lower") || node.has("upper")) {
    effect.lower = node.at("lower").text();
    effect.upper = node.at("upper").text();
  }
  if (effect.lower == effect.column || effect.upper == effect.column)
    node.fail(
        "the estimate's own column is given as a limit; if its cells hold the limits too, name no other "
        "column");
  effect.se = node.text_or("se", "");
  effect.p = node.text_or("p", "");
  if (effect.se == effect.column || effect.p == effect.column)
    node.fail(
        "the estimate's own column is given as its se or p; if its cells hold those too, name no other "
        "column");
  const auto level = node.find("level");
  if (!level) return;
  if (level->is(Json::Kind::text)) {
    effect.level_column = level->text();
    return;
  }
  effect.level = level->number();
  if (!(level->number() > 0 && level->number() < 1))
    level->fail("must lie between 0 and 1, such as 0.95, or name a column");
}

void read_effect_contrast(const ConfigNode& node, data::EffectSpec& effect) {
  const effects::Contrast contrast = node.row("contrast", effects::kContrasts).value;
  if (effect.form == EffectForm::counts && !effects::is_ratio_of_means(contrast))
    node.fail("counts by arm give a log_ratio or a log_odds_ratio");
  if (data::EffectNotation{effect.form}.is_logged() && !effects::is_ratio(contrast))
    node.fail("a ratio is analysed as its logarithm; name the kind of ratio, or remove this key");
  effect.contrast = contrast;
}

data::ArmColumns read_arm_columns(const ConfigNode& node) {
  node.allow_keys({"treated", "control"});
  return {node.at("treated").text(), node.at("control").text()};
}

void read_counts(const ConfigNode& node, data::EffectSpec& effect) {
  node.refuse_keys({"lower", "upper", "limits", "level", "se", "p"}, "counts by arm");
  effect.events = read_arm_columns(node.at("events"));
  effect.totals = read_arm_columns(node.at("totals"));
  effect.column = effect.events.treated;
  // An arm's events may share a cell with its total, and the totals a column where the arms are of one size.
  const data::ArmColumns &events = effect.events, &totals = effect.totals;
  if (events.treated == events.control || events.treated == totals.control ||
      events.control == totals.treated)
    node.at("events").fail("each arm's events need a column of their own");
}

data::EffectSpec read_effect_spec(const ConfigNode& estimates, const std::string& key) {
  const auto node = estimates.find(key);
  if (!node || !node->is(Json::Kind::object)) {
    return {estimates.place(),
            EffectForm::plain,
            estimates.text_or(key, key),
            {},
            read_either(estimates, "var_" + key, "se_" + key)};
  }
  node->allow_keys({"ratio", "difference", "efficacy", "events", "totals", "lower", "upper", "limits",
                    "level", "se", "p", "contrast"});
  constexpr auto kForms = std::to_array<Named<EffectForm>>({{EffectForm::ratio, "ratio"},
                                                            {EffectForm::difference, "difference"},
                                                            {EffectForm::efficacy, "efficacy"},
                                                            {EffectForm::counts, "events"}});
  const auto is_given = [&](const Named<EffectForm>& form) { return node->has(form.name); };
  if (std::ranges::count_if(kForms, is_given) != 1)
    node->fail("give exactly one of the keys ratio, difference, efficacy and events");
  estimates.refuse_keys({"var_" + key, "se_" + key}, "an effect that is given as an object");
  const Named<EffectForm> form = *std::ranges::find_if(kForms, is_given);
  data::EffectSpec effect{node->place(), form.value};
  if (form.value == EffectForm::counts) {
    read_counts(*node, effect);
  } else {
    node->refuse_keys({"totals"}, "an effect without events");
    effect.column = node->at(form.name).text();
    read_limits(*node, effect);
  }
  if (const auto contrast = node->find("contrast")) read_effect_contrast(*contrast, effect);
  return effect;
}

void read_dependence(const ConfigNode& node, data::EstimatesSpec& spec) {
  const auto cov = node.find("cov"), correlation = node.find("correlation");
  if (cov && correlation) correlation->fail("give cov or correlation, not both");
  if (cov && !cov->is(Json::Kind::text)) {
    spec.cov = cov->number();
  } else if (correlation && !correlation->is(Json::Kind::text)) {
    spec.assumed_correlations = read_correlations(*correlation);
  } else {
    spec.dependence = read_either(node, "cov", "correlation");
  }
  if (const auto values = node.find("assumed_correlation")) {
    if (!spec.assumed_correlations.empty())
      values->fail("correlation already gives a value to every trial; remove one of the two");
    spec.assumed_correlations = read_correlations(*values);
  }
}

}  // namespace

data::EstimatesSpec read_estimates_spec(const ConfigNode& node) {
  data::EstimatesSpec spec;
  spec.table = read_table_keys(
      node, {"trial", "alpha", "beta", "var_alpha", "se_alpha", "var_beta", "se_beta", "cov", "correlation",
             "assumed_correlation", "size", "contrast", "same_scale", "shared_control"});
  for (const data::PrepareStep& step : spec.table.prepare) {
    if (std::holds_alternative<data::LimitStep>(step.action) ||
        std::holds_alternative<data::DilutionsStep>(step.action) ||
        std::holds_alternative<data::TiterStep>(step.action))
      throw InputError(step.place + ": this step needs participants' data, not estimates; remove it");
  }
  spec.table.trial = {node.text_or("trial", "trial")};
  spec.trial_is_named = node.has("trial");
  spec.alpha = read_effect_spec(node, "alpha");
  spec.beta = read_effect_spec(node, "beta");
  if (const auto contrast = node.find("contrast")) {
    if (spec.beta.contrast) contrast->fail("beta already has a contrast; remove one of the two");
    read_effect_contrast(*contrast, spec.beta);
  }
  read_dependence(node, spec);
  if (const auto size = node.find("size")) spec.size = size->text();
  if (const auto column = node.find("shared_control")) spec.shared_control = column->text();
  spec.same_scale = node.boolean_or("same_scale", false);
  if (spec.same_scale && !spec.alpha.contrast) spec.alpha.contrast = spec.beta.contrast;
  return spec;
}

}  // namespace simrun::config
