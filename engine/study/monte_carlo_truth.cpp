#include "study/monte_carlo_truth.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/context.hpp"
#include "core/parallel.hpp"
#include "effects/influence.hpp"
#include "effects/means.hpp"
#include "meta/inference.hpp"
#include "meta/moments.hpp"
#include "study/blocks.hpp"

namespace simrun::study {
namespace {

// One thread draws this many trials from one set of streams.
constexpr std::size_t kBatchTrials = 100;
constexpr std::size_t kRiskOversampling = 20;
// A limit on a log ratio's mean sampling variance, which is about the sum over arms of 1 / events.
constexpr double kVarianceTolerated = 0.2;

using effects::Contrast;

// A hazard ratio is no function of sums, so it needs all of a trial's rows at once.
class KeptRows {
 public:
  // Either time is null unless its effect is a hazard ratio.
  void add(bool treated, std::size_t count, const float* g, const float* g_time, const float* y,
           const float* y_time) {
    treated_.insert(treated_.end(), count, treated ? 1 : 0);
    const auto append = [&](std::vector<double>& kept, const float* block) {
      if (block != nullptr) kept.insert(kept.end(), block, block + count);
    };
    append(g_, g);
    append(g_time_, g_time);
    append(y_, y);
    append(y_time_, y_time);
  }

  effects::TrialEffect effect(effects::Contrasts contrasts) const {
    return joint_effect(effects::effect_influence({g_, g_time_, kInfinity, contrasts.index}, treated_),
                        effects::effect_influence({y_, y_time_, kInfinity, contrasts.outcome}, treated_));
  }

 private:
  std::vector<double> treated_, g_, g_time_, y_, y_time_;
};

// From other participants than the trial's own, whose noise would be shared with the clinical effect
// unseen by the sampling covariance; and from many more, so that little noise is left.
float true_control_risk_logit(Sampler& sampler, std::size_t outcome, std::size_t controls) {
  simd::PairSums control;
  for_each_block(sampler, {0, kRiskOversampling * controls},
                 [&](bool, std::span<const float* const> block, std::size_t count) {
                   simd::add_pairs(std::span(block[outcome], count), block[outcome], control);
                 });
  return static_cast<float>(std::log(control.y / (control.count - control.y)));
}

// Generates, predicts and sums one block at a time, so that no participant leaves the first cache.
effects::TrialEffect next_effect(const Integrand& integrand, Sampler& sampler, std::size_t trial_size) {
  alignas(64) std::array<float, simd::kBlock> g, control_risk_logit;
  const ArmSizes sizes = sampler.next_trial(trial_size);
  if (integrand.reads_control_risk)
    control_risk_logit.fill(true_control_risk_logit(sampler, integrand.outcome, sizes.control));
  std::array<simd::PairSums, 2> arms;
  KeptRows rows;
  thread_local std::vector<const float*> columns;
  for_each_block(sampler, sizes, [&](bool treated, std::span<const float* const> block, std::size_t count) {
    columns.assign(block.begin(), block.end());
    columns.push_back(control_risk_logit.data());
    // Whole vectors are quicker than a ragged end, and samplers let us read that far.
    integrand.evaluator.run(columns, std::span(g).first(round_up(count, 64)));
    const float* y = block[integrand.outcome];
    if (integrand.has_hazard_ratio()) {
      const auto times = [&](std::optional<std::size_t> column) { return column ? block[*column] : nullptr; };
      return rows.add(treated, count, g.data(), times(integrand.index_time), y,
                      times(integrand.outcome_time));
    }
    simd::PairSums& sums = arms[treated];
    if (sums.count == 0) sums = {g[0], y[0]};
    simd::add_pairs(std::span(g).first(count), y, sums);
  });
  const effects::Contrasts contrasts = integrand.request.contrasts;
  if (integrand.has_hazard_ratio()) return rows.effect(contrasts);
  return effects::contrast_arms(effects::arm_means(arms[1]), effects::arm_means(arms[0]), contrasts);
}

// An index's log ratio is of means that need not count events.
bool index_counts_events(effects::Contrasts contrasts) {
  return is_ratio(contrasts.index) && contrasts.index != Contrast::log_ratio;
}

bool counts_events(effects::Contrasts contrasts) {
  return is_ratio(contrasts.outcome) || index_counts_events(contrasts);
}

// With few events, trials that have none drop out and the others' sampling variance is misjudged.
bool has_few_events(std::span<const effects::TrialEffect> finite, std::size_t drawn,
                    effects::Contrasts contrasts) {
  if (!counts_events(contrasts)) return false;
  double variances = 0;
  for (const effects::TrialEffect& effect : finite) {
    variances += std::max(is_ratio(contrasts.outcome) ? effect.var_beta : 0,
                          index_counts_events(contrasts) ? effect.var_alpha : 0);
  }
  return 100 * finite.size() < 99 * drawn ||
         variances > kVarianceTolerated * static_cast<double>(finite.size());
}

// The sandwich: each trial adds its influence on the moments.
MomentErrors sampling_errors(std::span<const effects::TrialEffect> trials, const meta::Moments& moments) {
  const auto count = static_cast<double>(trials.size());
  MomentErrors errors;
  for (const effects::TrialEffect& trial : trials) {
    const double alpha = trial.alpha - moments.mean_alpha, beta = trial.beta - moments.mean_beta;
    const meta::Covariance d = meta::score_of(trial, moments, count);
    errors.add({alpha, beta, d.var_alpha, d.var_beta, d.cov}, 1 / std::sqrt(count * (count - 1)));
  }
  return errors;
}

}  // namespace

Truth monte_carlo_truth(const TruthRequest& request, std::size_t trials, std::size_t trial_size) {
  const Integrand integrand(request);
  std::vector<effects::TrialEffect> effects(trials);
  parallel_for(ceil_div(trials, kBatchTrials), [&](std::size_t batch) {
    const std::unique_ptr<Sampler> sampler = request.scenario.truth_sampler(integrand.wanted);
    sampler->seed(request.key.child(batch));
    for (std::size_t i = batch * kBatchTrials; i < std::min(trials, (batch + 1) * kBatchTrials); ++i) {
      throw_if_interrupted();
      effects[i] = next_effect(integrand, *sampler, trial_size);
    }
  });
  std::erase_if(effects, [](const effects::TrialEffect& effect) { return !effect.finite(); });
  const bool few_events = has_few_events(effects, trials, request.contrasts);
  if (effects.size() < meta::kFewestTrials) return {.few_events = few_events};
  const meta::Inference rho = meta::moment_correlation(effects);
  const meta::Moments found = meta::estimate_moments(effects);
  const meta::Covariance& d = found.between;
  return {rho.estimate,
          rho.se,
          few_events,
          {found.mean_alpha, found.mean_beta, d.var_alpha, d.var_beta, d.cov},
          sampling_errors(effects, found)};
}

}  // namespace simrun::study
