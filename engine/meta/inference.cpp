#include "meta/inference.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>
#include <string_view>

#include "core/context.hpp"
#include "meta/bayes.hpp"
#include "meta/bootstrap.hpp"
#include "meta/calibrated.hpp"
#include "meta/moments.hpp"
#include "meta/reml.hpp"
#include "meta/small_sample.hpp"
#include "meta/weighted_regression.hpp"

namespace simrun::meta {
namespace {

// The corrections that need bootstrap draws, each once.
std::vector<Correction> corrections_to_draw(std::span<const effects::TrialEffect> trials,
                                            const InferenceSpec& spec) {
  const Covariance between = estimate_moments(trials).between;
  std::vector<Correction> corrections;
  for (const std::string& name : spec.methods) {
    const Method& method = method_named(name);
    if (method.family == MethodFamily::bootstrap &&
        point_estimate(between, method.correction).cause.empty() &&
        std::ranges::count(corrections, method.correction) == 0) {
      corrections.push_back(method.correction);
    }
  }
  return corrections;
}

Inference summarise(const Posterior& posterior, double level) {
  if (!posterior.defined()) return {.cause = "singular_likelihood"};
  return {.estimate = posterior.quantile(0.5),
          .se = posterior.standard_deviation(),
          .lower = posterior.quantile((1 - level) / 2),
          .upper = posterior.quantile((1 + level) / 2)};
}

}  // namespace

const Method& method_named(std::string_view name) {
  const auto* method = std::ranges::find(kMethods, name, &Method::name);
  if (method == kMethods.end()) throw std::invalid_argument("unknown method " + std::string(name));
  return *method;
}

bool InferenceSpec::uses(const std::function<bool(const Method&)>& kind) const {
  return std::ranges::any_of(methods, [&](const std::string& name) { return kind(method_named(name)); });
}

std::vector<Inference> infer(std::span<const effects::TrialEffect> trials, const InferenceSpec& spec,
                             random::Key key, std::span<const double> sizes, const Inference& verdict) {
  if (trials.size() < kFewestTrials) return {spec.methods.size(), Inference{.cause = "too_few_trials"}};
  Steps steps("methods", spec.methods.size());
  const std::vector<Correction> corrections = corrections_to_draw(trials, spec);
  std::vector<std::vector<double>> draws;
  if (!corrections.empty())
    draws = bootstrap_draws(trials, corrections, spec.bootstrap, key.child("bootstrap"));
  const auto draws_for = [&](Correction correction) -> std::span<const double> {
    const auto found = std::ranges::find(corrections, correction);
    if (found == corrections.end()) return {};
    return draws[static_cast<std::size_t>(found - corrections.begin())];
  };

  const auto answer = [&](const Method& method) -> Inference {
    switch (method.family) {
      case MethodFamily::wald:
        return wald(trials, spec.level, method.correction);
      case MethodFamily::bootstrap:
        return bootstrap_interval(trials, draws_for(method.correction), method.correction, method.interval,
                                  spec.level);
      case MethodFamily::bayes:
      case MethodFamily::bayes_origin:
        return summarise(Posterior(trials, {spec.prior_sd_alpha, spec.prior_sd_beta,
                                            method.family == MethodFamily::bayes_origin}),
                         spec.level);
      case MethodFamily::reml:
        return reml(trials, spec.level);
      case MethodFamily::calibrated:
        return calibrated(trials, spec.level);
      case MethodFamily::small_sample:
        return small_sample(trials, spec.level);
      case MethodFamily::verdict:
        return verdict;
      case MethodFamily::weighted_regression:
        return weighted_regression(trials, sizes, spec.level).correlation();
    }
    throw std::logic_error("no such family of methods");
  };
  std::vector<Inference> answers;
  answers.reserve(spec.methods.size());
  for (const std::string& name : spec.methods) {
    answers.push_back(answer(method_named(name)));
    steps.add(1);
  }
  return answers;
}

}  // namespace simrun::meta
