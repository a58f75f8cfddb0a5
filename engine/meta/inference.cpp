#include "meta/inference.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>
#include <string_view>

#include "meta/bayes.hpp"
#include "meta/bootstrap.hpp"
#include "meta/moments.hpp"
#include "meta/reml.hpp"
#include "meta/small_sample.hpp"

namespace simrun::meta {
namespace {

enum class Family { wald, bootstrap, bayes, bayes_origin, reml, small_sample };

struct Method {
  std::string_view name;
  Family family;
  Correction correction = Correction::none;
  BootstrapInterval interval = BootstrapInterval::percentile;
};

constexpr std::array<Method, 12> kMethods = {{
    {"wald", Family::wald},
    {"wald_pd", Family::wald, Correction::positive_definite},
    {"percentile", Family::bootstrap, Correction::none, BootstrapInterval::percentile},
    {"percentile_pd", Family::bootstrap, Correction::positive_definite, BootstrapInterval::percentile},
    {"bc", Family::bootstrap, Correction::none, BootstrapInterval::bias_corrected},
    {"bc_pd", Family::bootstrap, Correction::positive_definite, BootstrapInterval::bias_corrected},
    {"bca", Family::bootstrap, Correction::none, BootstrapInterval::accelerated},
    {"bca_pd", Family::bootstrap, Correction::positive_definite, BootstrapInterval::accelerated},
    {"bayes", Family::bayes},
    {"bayes_origin", Family::bayes_origin},
    {"reml", Family::reml},
    {"small_sample", Family::small_sample},
}};

const Method& find_method(const std::string& name) {
  const auto* method = std::ranges::find(kMethods, name, &Method::name);
  if (method == kMethods.end()) throw std::invalid_argument("unknown method " + name);
  return *method;
}

// The corrections that need bootstrap draws, each once.
std::vector<Correction> corrections_to_draw(std::span<const effects::TrialEffect> trials,
                                            const InferenceSpec& spec) {
  const Covariance between = estimate_moments(trials).between;
  std::vector<Correction> corrections;
  for (const std::string& name : spec.methods) {
    const Method& method = find_method(name);
    if (method.family == Family::bootstrap && point_estimate(between, method.correction).cause.empty() &&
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

const std::vector<std::string>& method_names() {
  static const std::vector<std::string> names = [] {
    std::vector<std::string> all;
    all.reserve(kMethods.size());
    for (const Method& method : kMethods) all.emplace_back(method.name);
    return all;
  }();
  return names;
}

std::vector<Inference> infer(std::span<const effects::TrialEffect> trials, const InferenceSpec& spec,
                             random::Key key) {
  if (trials.size() < kFewestTrials) return {spec.methods.size(), Inference{.cause = "too_few_trials"}};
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
      case Family::wald:
        return wald(trials, spec.level, method.correction);
      case Family::bootstrap:
        return bootstrap_interval(trials, draws_for(method.correction), method.correction, method.interval,
                                  spec.level);
      case Family::bayes:
      case Family::bayes_origin:
        return summarise(Posterior(trials, {spec.prior_sd_alpha, spec.prior_sd_beta,
                                            method.family == Family::bayes_origin}),
                         spec.level);
      case Family::reml:
        return reml(trials, spec.level);
      case Family::small_sample:
        return small_sample(trials, spec.level);
    }
    return {};
  };
  std::vector<Inference> answers;
  answers.reserve(spec.methods.size());
  for (const std::string& name : spec.methods) answers.push_back(answer(find_method(name)));
  return answers;
}

}  // namespace simrun::meta
