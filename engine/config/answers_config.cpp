#include "config/answers_config.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/pipeline_config.hpp"
#include "core/text.hpp"
#include "study/answers.hpp"

namespace simrun::config {
namespace {

constexpr std::size_t kMostMethods = 100;

// The keys of `inference` that this method reads.
std::vector<std::string> settings_of(const std::string& method) {
  if (method == study::kLineMethod) return {};
  const meta::Method& row = meta::method_named(method);
  if (row.is_bayesian()) return {"prior_sd"};
  if (row.family == meta::MethodFamily::bootstrap) return {"bootstrap"};
  return {};
}

// Returns its name.
std::string read_named_method(const ConfigNode& node, study::Study& study) {
  node.allow_keys({"name", "method", "prior_sd", "bootstrap"});
  const std::vector<std::string> known = study::method_names();
  const std::string& method = known[node.at("method").choice("method", known)];
  std::string name = node.text_or("name", method);
  if (const auto given = node.find("name")) {
    check_name(*given, name);
    if (name != method && std::ranges::count(known, name) > 0)
      given->fail(quote(name) + " is the name of another method; choose one of your own");
    if (name.find_first_of(":,") != std::string::npos)
      given->fail("comparisons join names with a colon and a comma, so a name can hold neither");
  }
  for (const std::string key : {"prior_sd", "bootstrap"}) {
    if (std::ranges::count(settings_of(method), key) == 0) node.refuse_keys({key}, "the method " + method);
  }
  meta::InferenceSpec spec = study.pipeline.inference;
  spec.methods = {method};
  read_method_settings(node, spec);
  study.named_methods[name] = std::move(spec);
  return name;
}

bool gives_any(const std::string& method, const study::Study& study) {
  return std::ranges::any_of(study.estimands,
                             [&](const auto* estimand) { return study::gives(method, *estimand); });
}

void read_methods(const ConfigNode& list, study::Study& study) {
  const std::vector<ConfigNode> items = list.items();
  if (items.empty() || items.size() > kMostMethods)
    list.fail(fmt::format("must list from 1 to {} methods", kMostMethods));
  const std::vector<std::string> known = study::method_names();
  std::vector<std::string> names;
  for (const ConfigNode& item : items) {
    const std::string name =
        item.is(Json::Kind::object) ? read_named_method(item, study) : known[item.choice("method", known)];
    if (std::ranges::count(names, name) > 0)
      item.fail(fmt::format(R"({} is listed twice; remove one, or give it another "name")", quote(name)));
    names.push_back(name);
    const std::string& method = study::underlying_method(study, name);
    if (gives_any(method, study)) continue;
    std::vector<std::string> given;
    for (const study::Estimand& estimand : study::estimands()) {
      if (study::gives(method, estimand)) given.emplace_back(estimand.name);
    }
    item.fail(
        fmt::format("{} gives none of this study's estimands; remove it, or add to 'estimands' one of {}",
                    method, join(given, ", ")));
  }
  study.pipeline.inference.methods = std::move(names);
}

void check_answered(const ConfigNode& place, const study::Study& study, std::size_t estimand) {
  if (std::ranges::count(study.answers, estimand, &study::Answer::estimand) > 0) return;
  std::vector<std::string> able = study::method_names();
  std::erase_if(able,
                [&](const std::string& method) { return !study::gives(method, *study.estimands[estimand]); });
  place.fail(fmt::format("no method of this study gives {}; add to 'inference.methods' one of {}",
                         study.estimands[estimand]->name, join(able, ", ")));
}

}  // namespace

std::vector<std::string> estimand_names(const study::Study& study) {
  std::vector<std::string> names;
  names.reserve(study.estimands.size());
  for (const study::Estimand* estimand : study.estimands) names.emplace_back(estimand->name);
  return names;
}

void read_answers(const ConfigNode& root, study::Study& study) {
  const auto estimands = root.find("estimands");
  if (estimands) {
    study.estimands.clear();
    for (const ConfigNode& item : estimands->items())
      study.estimands.push_back(&study::estimands()[item.choice("estimand", names_of(study::estimands()))]);
    estimands->distinct_texts();
    if (!study.scores_only_rho() && std::ranges::count(study.factors, "estimand", &study::Factor::name) > 0)
      estimands->fail(
          "the outputs need a column 'estimand', and the design has a factor of that name; rename it");
  }
  const auto inference = root.find("inference");
  if (const auto methods = inference ? inference->find("methods") : std::nullopt) {
    read_methods(*methods, study);
  } else {
    std::erase_if(study.pipeline.inference.methods,
                  [&](const std::string& method) { return !gives_any(method, study); });
  }
  study.answers = study::list_answers(study);
  for (std::size_t k = 0; estimands && k < study.estimands.size(); ++k)
    check_answered(estimands->items()[k], study, k);
}

void write_answers(const study::Study& study, Json& root) {
  Json methods = Json::array();
  for (const std::string& name : study.pipeline.inference.methods) {
    const auto named = study.named_methods.find(name);
    if (named == study.named_methods.end()) {
      methods.push(name);
      continue;
    }
    const std::string& method = named->second.methods.front();
    const Json settings = inference_json(named->second);
    Json entry = Json::object({{"name", name}, {"method", method}});
    for (const std::string& key : settings_of(method)) entry.set(key, *settings.find(key));
    methods.push(std::move(entry));
  }
  root.set("inference", inference_json(study.pipeline.inference).set("methods", std::move(methods)));
  if (!study.scores_only_rho()) root.set("estimands", estimand_names(study));
}

}  // namespace simrun::config
