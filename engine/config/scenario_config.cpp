#include "config/scenario_config.hpp"

#include <fmt/format.h>

#include "config/effects_rules.hpp"
#include "core/text.hpp"

namespace simrun::config {
namespace {

namespace custom = scenarios::custom;

std::vector<std::string> read_statements(const ConfigNode& node) {
  std::vector<std::string> statements;
  for (const ConfigNode& item : node.items()) statements.push_back(item.text());
  return statements;
}

void read_custom_outcome(const ConfigNode& node, custom::Spec& spec) {
  if (!node.is(Json::Kind::object)) {
    spec.outcome = {node.text()};
    return;
  }
  node.allow_keys({"time", "event", "horizon", "uncensored_time"});
  spec.outcome = {node.at("event").text(), node.at("time").text(), kInfinity};
  if (const auto horizon = node.find("horizon")) spec.outcome.horizon = horizon->positive();
  const bool of_risks = !spec.truth_is_censored || spec.has_both_truths;
  if (of_risks && !spec.outcome.has_horizon()) node.fail(kHorizonMissing);
  if (of_risks || node.has("uncensored_time")) spec.uncensored_time = node.at("uncensored_time").text();
}

custom::Sampling read_sampling(const ConfigNode& node) {
  node.allow_keys({"probability", "markers", "weights"});
  custom::Sampling sampling;
  sampling.probability = node.at("probability").label();
  sampling.markers = node.at("markers").distinct_texts();
  sampling.weights = node.text_or("weights", sampling.weights);
  return sampling;
}

custom::Spec read_custom(const ConfigNode& node, bool of_hazards, bool of_both) {
  custom::Spec spec;
  spec.truth_is_censored = of_hazards;
  spec.has_both_truths = of_both;
  if (const auto trial = node.find("trial")) spec.trial = read_statements(*trial);
  if (node.has("participant") || spec.trial.empty())
    spec.participant = read_statements(node.at("participant"));
  if (spec.participant.empty()) node.refuse_keys({"outcome", "sampling"}, kTrialsAlone);
  if (const auto outcome = node.find("outcome")) read_custom_outcome(*outcome, spec);
  if (const auto sampling = node.find("sampling")) spec.sampling = read_sampling(*sampling);
  return spec;
}

void write_custom(const custom::Spec& spec, Json& json) {
  json.set("trial", spec.trial);
  if (spec.participant.empty()) return;
  json.set("participant", spec.participant).set("outcome", spec.outcome.value);
  if (spec.outcome.time) {
    Json outcome = outcome_json(spec.outcome);
    if (!spec.uncensored_time.empty()) outcome.set("uncensored_time", spec.uncensored_time);
    json.set("outcome", std::move(outcome));
  }
  if (spec.sampling) {
    json.set("sampling", Json::object({{"probability", spec.sampling->probability},
                                       {"markers", spec.sampling->markers},
                                       {"weights", spec.sampling->weights}}));
  }
}

}  // namespace

ScenarioConfig::ScenarioConfig(ConfigNode node, bool of_hazards, bool of_both) : node_(std::move(node)) {
  node_.allow_keys({"type", "parameters", "trial", "participant", "outcome", "sampling"});
  const std::vector<scenarios::BuiltIn>& built_ins = scenarios::built_in_scenarios();
  std::vector<std::string> types;
  types.reserve(built_ins.size() + 1);
  for (const scenarios::BuiltIn& built_in : built_ins) types.push_back(built_in.type);
  types.emplace_back("custom");

  const std::size_t type = node_.at("type").choice("scenario", types);
  if (type < built_ins.size()) {
    built_in_ = &built_ins[type];
    node_.refuse_keys({"trial", "participant", "outcome", "sampling"}, "a built-in scenario");
  } else {
    custom_ = read_custom(node_, of_hazards, of_both);
  }
  if (const auto parameters = node_.find("parameters")) {
    for (const ConfigNode& parameter : parameters->members()) {
      if (parameter.key() == kTrialsKey || parameter.key() == kTrialSizeKey ||
          parameter.is(Json::Kind::array)) {
        parameter.fail("belongs under the key 'design'; move it there");
      }
      fixed_[parameter.key()] = read_parameter(parameter.key(), parameter);
    }
  }
}

const scenarios::ParameterInfo* ScenarioConfig::declaration(const std::string& name) const {
  if (built_in_ == nullptr) return nullptr;
  for (const scenarios::ParameterInfo& parameter : built_in_->parameters) {
    if (parameter.name == name) return &parameter;
  }
  return nullptr;
}

double ScenarioConfig::read_parameter(const std::string& name, const ConfigNode& value) const {
  if (built_in_ == nullptr) return value.number();
  if (const scenarios::ParameterInfo* declared = declaration(name)) {
    return value.number(declared->min, declared->max);
  }
  std::vector<std::string> names = {kTrialsKey, kTrialSizeKey};
  for (const scenarios::ParameterInfo& parameter : built_in_->parameters) names.push_back(parameter.name);
  value.fail(unknown_name("parameter", name, names));
}

std::shared_ptr<const study::Scenario> ScenarioConfig::make(const study::Parameters& parameters) const {
  if (built_in_ != nullptr)
    return node_.blame([&] { return scenarios::make_scenario(*built_in_, parameters); });
  try {
    return custom::make_scenario(custom_, parameters);
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", node_.origin(), error.what()));
  }
}

std::size_t ScenarioConfig::most_settings() const {
  // Each setting compiles all statements and keeps the result, at some 50 bytes for a character.
  constexpr std::size_t kMostCompiledCharacters = 5'000'000;
  return kMostCompiledCharacters /
         (1 + join(custom_.trial, "").size() + join(custom_.participant, "").size());
}

Json ScenarioConfig::json() const {
  // A built-in scenario's defaults are left out: the parameters that are set name the random streams.
  Json json = Json::object(
      {{"type", node_.at("type").text()}, {"parameters", Json::object({fixed_.begin(), fixed_.end()})}});
  if (built_in_ == nullptr) write_custom(custom_, json);
  return json;
}

}  // namespace simrun::config
