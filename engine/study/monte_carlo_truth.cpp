#include "study/monte_carlo_truth.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/context.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"
#include "effects/influence.hpp"
#include "effects/means.hpp"
#include "learners/evaluator.hpp"
#include "meta/inference.hpp"
#include "meta/moments.hpp"
#include "study/blocks.hpp"

namespace simrun::study {
namespace {

// One thread draws this many trials from one set of streams.
constexpr std::size_t kBatchTrials = 100;
constexpr std::size_t kRiskOversampling = 20;
constexpr std::size_t kFirstFixedTrials = 5000;
constexpr std::size_t kMostUndefinedTrials = 80'000;
constexpr std::size_t kMostFixedTrials = 2'000'000;
constexpr std::size_t kMostEnlargement = 256;
// Limits on a log ratio's mean sampling variance, which is about the sum over arms of 1 / events.
constexpr double kVarianceWanted = 0.08;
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

// Generates, predicts and sums one block at a time, so that no participant leaves the first cache.
class TrialSimulator {
 public:
  explicit TrialSimulator(const TruthRequest& request)
      : request_(request),
        wanted_(learners::columns_read(request.index)),
        evaluator_(request.index, inputs()) {
    reads_control_risk_ = std::erase(wanted_, analysis::kControlRiskLogit) > 0;
    const std::vector<std::string> offered = request.scenario.columns();
    const auto want = [&](const std::string& name) -> std::size_t {
      append_new(wanted_, std::array{name});
      return std::ranges::find(offered, name) - offered.begin();
    };
    const analysis::Outcome outcome = request.scenario.outcome();
    outcome_ = want(outcome.value);
    if (request.contrasts.outcome == Contrast::log_hazard_ratio)
      outcome_time_ = want(outcome.time.value_or(""));
    if (request.index_time) index_time_ = want(*request.index_time);
  }

  void run_batch(std::size_t batch, std::span<effects::TrialEffect> out) const {
    const std::unique_ptr<Sampler> sampler = request_.scenario.truth_sampler(wanted_);
    sampler->seed(request_.key.child(batch));
    alignas(64) std::array<float, simd::kBlock> g, control_risk_logit;
    std::vector<const float*> columns;
    for (effects::TrialEffect& effect : out) {
      throw_if_interrupted();
      const ArmSizes sizes = sampler->next_trial(request_.trial_size);
      if (reads_control_risk_) control_risk_logit.fill(true_control_risk_logit(*sampler, sizes.control));
      std::array<simd::PairSums, 2> arms;
      KeptRows rows;
      const auto add = [&](bool treated, std::span<const float* const> block, std::size_t count) {
        columns.assign(block.begin(), block.end());
        columns.push_back(control_risk_logit.data());
        // Whole vectors are quicker than a ragged end, and samplers let us read that far.
        evaluator_.run(columns, std::span(g).first(round_up(count, 64)));
        if (has_hazard_ratio()) {
          return rows.add(treated, count, g.data(), index_time_ ? block[*index_time_] : nullptr,
                          block[outcome_], outcome_time_ ? block[*outcome_time_] : nullptr);
        }
        simd::PairSums& sums = arms[treated];
        if (sums.count == 0) sums = {g[0], block[outcome_][0]};
        simd::add_pairs(std::span(g).first(count), block[outcome_], sums);
      };
      for_each_block(*sampler, sizes, add);
      effect = has_hazard_ratio() ? rows.effect(request_.contrasts)
                                  : effects::contrast_arms(effects::arm_means(arms[1]),
                                                           effects::arm_means(arms[0]), request_.contrasts);
    }
  }

 private:
  bool has_hazard_ratio() const { return index_time_ || outcome_time_; }

  std::vector<formula::Input> inputs() const {
    std::vector<formula::Input> inputs;
    for (std::string& name : request_.scenario.columns()) inputs.push_back({std::move(name)});
    inputs.push_back({analysis::kControlRiskLogit});
    return inputs;
  }

  // From other participants than the trial's own, whose noise would be shared with the clinical effect
  // unseen by the sampling covariance; and from many more, so that little noise is left.
  float true_control_risk_logit(Sampler& sampler, std::size_t controls) const {
    simd::PairSums control;
    for_each_block(sampler, {0, kRiskOversampling * controls},
                   [&](bool, std::span<const float* const> block, std::size_t count) {
                     simd::add_pairs(std::span(block[outcome_], count), block[outcome_], control);
                   });
    return static_cast<float>(std::log(control.y / (control.count - control.y)));
  }

  const TruthRequest& request_;
  std::vector<std::string> wanted_;
  learners::Evaluator evaluator_;
  std::size_t outcome_ = 0;
  std::optional<std::size_t> outcome_time_;
  std::optional<std::size_t> index_time_;
  bool reads_control_risk_ = false;
};

// Adds the finite effects of trials first, ..., last - 1, where `first` starts a batch.
void add_trials(const TrialSimulator& simulator, std::size_t first, std::size_t last,
                std::vector<effects::TrialEffect>& effects) {
  const std::size_t count = last - first;
  effects.resize(effects.size() + count);
  const std::span<effects::TrialEffect> fresh = std::span(effects).last(count);
  parallel_for(ceil_div(count, kBatchTrials), [&](std::size_t batch) {
    const std::size_t offset = batch * kBatchTrials;
    simulator.run_batch(first / kBatchTrials + batch,
                        fresh.subspan(offset, std::min(kBatchTrials, count - offset)));
  });
  std::erase_if(effects, [](const effects::TrialEffect& effect) { return !effect.finite(); });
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
                    effects::Contrasts contrasts, double most_variance) {
  if (!counts_events(contrasts)) return false;
  double variances = 0;
  for (const effects::TrialEffect& effect : finite) {
    variances += std::max(is_ratio(contrasts.outcome) ? effect.var_beta : 0,
                          index_counts_events(contrasts) ? effect.var_alpha : 0);
  }
  return 100 * finite.size() < 99 * drawn || variances > most_variance * static_cast<double>(finite.size());
}

Truth estimate(std::span<const effects::TrialEffect> finite, std::size_t drawn,
               effects::Contrasts contrasts) {
  const bool few_events = has_few_events(finite, drawn, contrasts, kVarianceTolerated);
  if (finite.size() < meta::kFewestTrials) return {.few_events = few_events};
  const meta::Inference rho = meta::moment_correlation(finite);
  return {rho.estimate, rho.se, few_events};
}

TruthRequest with_enough_events(const TruthRequest& request) {
  constexpr std::size_t kPilotTrials = 2 * kBatchTrials;
  TruthRequest larger = request;
  while (counts_events(request.contrasts) && larger.trial_size < kMostEnlargement * request.trial_size) {
    std::vector<effects::TrialEffect> pilot;
    add_trials(TrialSimulator(larger), 0, kPilotTrials, pilot);
    if (!has_few_events(pilot, kPilotTrials, request.contrasts, kVarianceWanted)) break;
    larger.trial_size *= 2;
  }
  return larger;
}

}  // namespace

Truth monte_carlo_truth(const TruthRequest& request, std::size_t trials) {
  std::vector<effects::TrialEffect> effects;
  add_trials(TrialSimulator(request), 0, trials, effects);
  return estimate(effects, trials, request.contrasts);
}

Truth monte_carlo_truth_within(const TruthRequest& request, double error) {
  const TruthRequest larger = with_enough_events(request);
  // Larger trials are fewer, which bounds the work.
  const auto most = [&](std::size_t trials) {
    return std::max(kFirstFixedTrials,
                    round_up(trials * request.trial_size / larger.trial_size, kBatchTrials));
  };
  const TrialSimulator simulator(larger);
  std::vector<effects::TrialEffect> effects;
  for (std::size_t done = 0, goal = kFirstFixedTrials;;) {
    add_trials(simulator, done, goal, effects);
    done = goal;
    const Truth truth = estimate(effects, done, request.contrasts);
    if (truth.error < error ||
        done >= most(std::isnan(truth.error) ? kMostUndefinedTrials : kMostFixedTrials))
      return truth;
    // An undefined estimate may only lack trials. Else aim a tenth beyond what the error suggests.
    const double growth = std::isnan(truth.error) ? 4 : std::min(1.1 * square(truth.error / error), 16.0);
    goal = std::min(round_up(static_cast<std::size_t>(growth * static_cast<double>(done)), kBatchTrials),
                    most(kMostFixedTrials));
  }
}

}  // namespace simrun::study
