#include "study/answers.hpp"

#include <algorithm>
#include <map>

#include "core/context.hpp"
#include "meta/predictive.hpp"
#include "meta/weighted_regression.hpp"
#include "study/wald_estimand.hpp"

namespace simrun::study {
namespace {

constexpr std::string_view kWaldMethod = "wald";
constexpr std::string_view kWeightedMethod = "weighted_regression";

using ByName = std::map<std::string_view, meta::Inference>;

bool follows_from_rho(const Estimand& estimand) {
  return estimand.name == "rho" || estimand.name == "r_squared";
}

// What a method gives from a fit of its own, and not by way of rho.
ByName own_fit(std::string_view method, const analysis::IndexResult& result, double level) {
  if (method != kWeightedMethod && method != kLineMethod) return {};
  if (method == kLineMethod) {
    const meta::Line line = meta::Predictive(analysis::unlabelled(result.out_of_sample())).line(level);
    return {{"slope", line.slope}, {"intercept", line.intercept}, {"residual_sd", line.residual_sd}};
  }
  const meta::WeightedRegression fit = meta::weighted_regression(analysis::unlabelled(result.trials),
                                                                 analysis::sizes_of(result.trials), level);
  return {{"slope", fit.slope}, {"intercept", fit.intercept}, {"r_squared", fit.r_squared}};
}

// By the method's name. Those that keep the study's settings are found together, and share their draws.
ByName estimates_of_rho(const Study& study, std::span<const Answer> answers, analysis::IndexResult& result,
                        random::Key key) {
  meta::InferenceSpec plain = study.pipeline.inference;
  plain.methods.clear();
  std::vector<std::string_view> plain_names;
  ByName found;
  for (const Answer answer : answers) {
    const std::string& name = study.method_of(answer);
    if (!follows_from_rho(study.estimand_of(answer)) || !found.try_emplace(name).second) continue;
    if (const auto named = study.named_methods.find(name); named != study.named_methods.end()) {
      analysis::meta_analyse(result, named->second, key);
      found[name] = result.rho.front();
    } else {
      plain.methods.push_back(name);
      plain_names.push_back(name);
    }
  }
  analysis::meta_analyse(result, plain, key);
  for (std::size_t k = 0; k < plain_names.size(); ++k) found[plain_names[k]] = result.rho[k];
  return found;
}

}  // namespace

std::vector<std::string> method_names() {
  std::vector<std::string> names = names_of(meta::kMethods);
  names.emplace_back(kLineMethod);
  return names;
}

const std::string& underlying_method(const Study& study, const std::string& name) {
  const auto named = study.named_methods.find(name);
  return named == study.named_methods.end() ? name : named->second.methods.front();
}

bool gives(std::string_view method, const Estimand& estimand) {
  const bool is_coefficient = estimand.name == "slope" || estimand.name == "intercept";
  if (method == kLineMethod) return is_coefficient || estimand.name == "residual_sd";
  return follows_from_rho(estimand) || method == kWaldMethod || (method == kWeightedMethod && is_coefficient);
}

bool need_evidence(const Study& study, std::span<const Answer> answers) {
  return std::ranges::any_of(answers, [&](Answer answer) {
    const std::string& method = underlying_method(study, study.method_of(answer));
    return method == kVerdictMethod || method == kLineMethod;
  });
}

std::vector<Answer> list_answers(const Study& study) {
  std::vector<Answer> answers;
  for (std::size_t method = 0; method < study.pipeline.inference.methods.size(); ++method) {
    for (std::size_t estimand = 0; estimand < study.estimands.size(); ++estimand) {
      const Answer answer{method, estimand};
      if (gives(underlying_method(study, study.method_of(answer)), study.estimand_of(answer)))
        answers.push_back(answer);
    }
  }
  return answers;
}

std::vector<TrueValue> true_values(const Study& study, const Truth& truth) {
  std::vector<TrueValue> values;
  values.reserve(study.estimands.size());
  for (const Estimand* estimand : study.estimands) values.push_back(true_value(*estimand, truth));
  return values;
}

std::vector<meta::Inference> give_answers(const Study& study, std::span<const Answer> answers,
                                          analysis::IndexResult& result, random::Key key) {
  const ByName rho = estimates_of_rho(study, answers, result, key);
  if (result.trials.size() < meta::kFewestTrials) {
    return {answers.size(), {.cause = result.why_too_few()}};
  }
  const StageTimer timer(Stage::intervals);
  const double level = study.pipeline.inference.level;
  std::map<std::string_view, ByName> fits;
  const auto give = [&](Answer answer) {
    const std::string& name = study.method_of(answer);
    const std::string& method = underlying_method(study, name);
    const Estimand& estimand = study.estimand_of(answer);
    if (estimand.name == "rho") return rho.at(name);
    if (!fits.contains(method)) fits[method] = own_fit(method, result, level);
    if (fits[method].contains(estimand.name)) return fits[method][estimand.name];
    if (follows_from_rho(estimand)) return meta::r_squared(rho.at(name));
    return wald_estimand(analysis::unlabelled(result.trials), estimand, level);
  };
  std::vector<meta::Inference> given(answers.size());
  std::ranges::transform(answers, given.begin(), give);
  return given;
}

}  // namespace simrun::study
