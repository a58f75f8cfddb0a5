#include "config/truth_config.hpp"

#include "config/design_config.hpp"

namespace simrun::config {
namespace {

using study::TruthMethod;

constexpr double kSmallestTruthError = 1e-5;
constexpr std::uint64_t kFewestTruthParticipants = 1'000'000;
constexpr std::uint64_t kMostTruthParticipants = 1'000'000'000'000;

void check_quadrature(const ConfigNode& method, const study::Study& study) {
  const study::Scenario& scenario = *study.cells.front().scenario;
  if (!scenario.has_quadrature({}))
    method.fail("quadrature is available for the built-in scenarios only; use quasi_monte_carlo");
  for (const analysis::IndexSpec& index : study.pipeline.indices) {
    if (!scenario.has_quadrature({index.contrast, study.pipeline.effects_of(index).contrast}))
      method.fail("quadrature knows the contrasts difference and log_ratio only; use quasi_monte_carlo");
    if (index.learner() && !index.learner()->is_smooth())
      method.fail("quadrature needs a smooth index, and trees make steps; use quasi_monte_carlo");
  }
}

}  // namespace

study::TruthSpec read_truth(const ConfigNode& root, const study::Study& study) {
  study::TruthSpec truth;
  const auto node = root.find("truth");
  if (!node) return truth;

  node->allow_keys({"method", "mcse", "max_participants", "trials", "trial_size", "fixed_mcse"});
  if (const auto method = node->find("method")) {
    truth.method = method->row("method", study::kTruthMethods).value;
    if (truth.method == TruthMethod::quadrature) check_quadrature(*method, study);
  }
  const std::string_view name = row_of(study::kTruthMethods, truth.method).name;
  if (truth.method != TruthMethod::quasi_monte_carlo) node->refuse_keys({"mcse", "max_participants"}, name);
  if (truth.method != TruthMethod::monte_carlo)
    node->refuse_keys({"trials", "trial_size", "fixed_mcse"}, name);

  truth.mcse = node->number_or("mcse", truth.mcse, kSmallestTruthError, 1);
  truth.max_participants = node->integer_or("max_participants", truth.max_participants,
                                            kFewestTruthParticipants, kMostTruthParticipants);
  truth.trials = node->integer_or("trials", truth.trials, meta::kFewestTrials, kMostTrials);
  truth.trial_size = node->integer_or("trial_size", truth.trial_size, kSmallestTrial, kLargestTrial);
  truth.fixed_mcse = node->number_or("fixed_mcse", truth.fixed_mcse, kSmallestTruthError, 1);
  return truth;
}

Json truth_json(const study::TruthSpec& truth) {
  Json json = Json::object({{"method", std::string(row_of(study::kTruthMethods, truth.method).name)}});
  switch (truth.method) {
    case TruthMethod::quasi_monte_carlo:
      json.set("mcse", truth.mcse).set("max_participants", truth.max_participants);
      break;
    case TruthMethod::monte_carlo:
      json.set("trials", truth.trials)
          .set("trial_size", truth.trial_size)
          .set("fixed_mcse", truth.fixed_mcse);
      break;
    case TruthMethod::quadrature:
      break;
  }
  return json;
}

}  // namespace simrun::config
