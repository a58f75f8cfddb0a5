#include "learners/learner_config.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "learners/learner.hpp"

namespace simrun::learners {
namespace {

constexpr std::size_t kMostCandidates = 100;

std::vector<std::string> keys_of(const Learner& learner) {
  std::vector<std::string> keys = {"type", "trial_weights"};
  if (learner.kind != Learner::Kind::survival) keys.emplace_back("family");
  keys.emplace_back(learner.kind == Learner::Kind::ensemble ? "library" : "formula");
  if (learner.kind == Learner::Kind::survival) keys.insert(keys.end(), {"truncate", "baseline"});
  append_new(keys, learner.option_keys);
  return keys;
}

// A misspelt key is told apart from one that belongs to another type.
const Learner& read_type(const ConfigNode& node, std::string_view kind, bool (*accepts)(const Learner&)) {
  std::vector<std::string> keys;
  for (const Learner* learner : all_learners()) {
    if (accepts(*learner)) append_new(keys, keys_of(*learner));
  }
  node.allow_keys(keys);
  const ConfigNode type_name = node.at("type");
  const Learner& type = learner_named(type_name, kind, accepts);
  for (const std::string& own : keys_of(type)) std::erase(keys, own);
  node.refuse_keys(keys, fmt::format("a {} learner", type.name));
  return type;
}

Family read_family(const ConfigNode& node, Family fallback) {
  const auto family = node.find("family");
  return family ? family->row("family", kFamilies).value : fallback;
}

void read_model_keys(const ConfigNode& node, const LearnerContext& context, LearnerSpec& spec) {
  if (const auto weights = node.find("trial_weights"))
    spec.equal_trials = weights->choice("trial_weights", {"size", "equal"}) == 1;
  if (spec.type->read_options) spec.options = spec.type->read_options(node, spec.family);
  if (spec.type->kind == Learner::Kind::ensemble) return;
  const ConfigNode source = node.at("formula");
  spec.formula = context.read_formula(source);
  if (spec.type->needs_intercept && !spec.formula.intercept)
    source.fail(fmt::format("{} always has an intercept; remove the 0 or -1", spec.type->name));
  if (spec.formula.has_smooth() && !spec.type->smooths) {
    source.fail(R"(s() needs "type": "gam"; for an unpenalised spline write ns() or bs())");
  }
}

LearnerSpec read_candidate(const ConfigNode& node, Family family, const LearnerContext& context) {
  LearnerSpec candidate;
  candidate.name = node.key();
  candidate.type = &read_type(node, "candidate learner",
                              [](const Learner& type) { return type.kind == Learner::Kind::regression; });
  candidate.family = read_family(node, family);
  if (candidate.family != family) {
    node.at("family").fail(
        fmt::format("the superlearner's family is {}; set the family there, for all candidates",
                    row_of(kFamilies, family).name));
  }
  read_model_keys(node, context, candidate);
  return candidate;
}

}  // namespace

LearnerSpec read_learner(const ConfigNode& node, const LearnerContext& context) {
  LearnerSpec spec;
  spec.type = &read_type(node, "learner", [](const Learner&) { return true; });
  if (spec.type->kind == Learner::Kind::survival) {
    if (!context.time_to_event)
      node.at("type").fail(fmt::format("{} needs a time-to-event outcome; use glm or gam", spec.type->name));
    if (const auto truncate = node.find("truncate")) spec.truncate = truncate->positive();
    if (const auto baseline = node.find("baseline")) spec.baseline = baseline->label();
  } else {
    spec.family = read_family(node, context.time_to_event ? Family::binomial : Family::gaussian);
  }
  read_model_keys(node, context, spec);
  if (spec.type->kind == Learner::Kind::ensemble) {
    for (const ConfigNode& candidate : named_members(node.at("library"), "candidates", kMostCandidates))
      spec.library.push_back(read_candidate(candidate, spec.family, context));
  }
  return spec;
}

Json learner_json(const LearnerSpec& spec) {
  Json json = Json::object({{"type", spec.type->name}});
  if (spec.type->kind != Learner::Kind::survival) json.set("family", row_of(kFamilies, spec.family).name);
  if (spec.type->kind == Learner::Kind::ensemble) {
    Json library = Json::object();
    for (const LearnerSpec& candidate : spec.library) library.set(candidate.name, learner_json(candidate));
    json.set("library", std::move(library));
  } else {
    json.set("formula", spec.formula.source);
  }
  if (spec.equal_trials) json.set("trial_weights", "equal");
  if (spec.truncate) json.set("truncate", *spec.truncate);
  if (spec.baseline) json.set("baseline", *spec.baseline);
  for (std::size_t i = 0; i < spec.options.keys().size(); ++i)
    json.set(spec.options.keys()[i], spec.options.items()[i]);
  return json;
}

}  // namespace simrun::learners
