#include "meta/verdict.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "core/context.hpp"
#include "meta/calibrated.hpp"
#include "meta/inference.hpp"
#include "meta/moments.hpp"
#include "meta/reml.hpp"
#include "meta/small_sample.hpp"

namespace simrun::meta {
namespace {

using effects::TrialEffect;

constexpr std::size_t kMostLeftOut = 30;
constexpr Inference kAnyCorrelation{.estimate = 0, .lower = -1, .upper = 1};

double least_size(const Inference& rho) { return std::max({rho.lower, -rho.upper, 0.0}); }
double greatest_size(const Inference& rho) { return std::max(-rho.lower, rho.upper); }

// The misses of `small_sample` gather where the trials agree better than their sampling errors allow.
bool needs_reml(std::span<const TrialEffect> trials) {
  return !(std::abs(estimate_moments(trials).between.correlation()) <= 1 + 1e-9);
}

Inference interval_under(Variances variances, std::span<const TrialEffect> trials, Peaks peaks = Peaks::all) {
  if (trials.size() < kFewestTrials) return kAnyCorrelation;
  if (variances == Variances::known) return calibrated(trials, kVerdictLevel, peaks);
  const Inference rho = small_sample(trials, kVerdictLevel);
  if (!needs_reml(trials) || rho.upper - rho.lower == 2) return rho;
  const Inference wider = reml(trials, kVerdictLevel);
  return hull(rho, std::isnan(wider.lower) ? kAnyCorrelation : wider);
}

// Among very many trials, leaving one out raises no new peak where the whole has none that matters.
Peaks peaks_without_one(std::span<const TrialEffect> trials, const Inference& all) {
  constexpr std::size_t kVeryMany = 100;
  if (trials.size() <= kVeryMany) return Peaks::all;
  const Inference nearest = calibrated(trials, kVerdictLevel, Peaks::nearest);
  return std::abs(all.lower - nearest.lower) + std::abs(all.upper - nearest.upper) < 1e-5 ? Peaks::nearest
                                                                                          : Peaks::all;
}

std::vector<std::size_t> most_influential(std::span<const TrialEffect> trials) {
  std::vector<std::size_t> order(trials.size());
  std::iota(order.begin(), order.end(), 0);
  if (order.size() <= kMostLeftOut) return order;
  // The change in D, in units of the estimates' spread, exists even where D has no correlation.
  const Moments moments = estimate_moments(trials);
  std::vector<double> changes;
  for (const Covariance& without : leave_one_out(trials)) {
    const Covariance change =
        (without - moments.between)
            .scaled(1 / std::sqrt(moments.observed.var_alpha), 1 / std::sqrt(moments.observed.var_beta));
    const double in_rho = std::abs(without.correlation() - moments.between.correlation());
    changes.push_back(
        std::fmax(0, std::fmax(in_rho, std::hypot(change.var_alpha, change.var_beta, change.cov))));
  }
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t i) { return changes[i]; });
  order.resize(kMostLeftOut);
  std::ranges::sort(order);
  return order;
}

}  // namespace

std::string_view name_of(Rating rating) {
  switch (rating) {
    case Rating::strong:
      return "strong";
    case Rating::weak:
      return "weak";
    case Rating::undecided:
      return "undecided";
  }
  throw std::logic_error("no such rating");
}

Rating rating_of(const Inference& rho) {
  if (std::isnan(rho.lower + rho.upper)) return Rating::undecided;
  if (least_size(rho) >= kStrongCorrelation)
    return rho.cause.bars_strong() ? Rating::undecided : Rating::strong;
  return greatest_size(rho) <= kWeakCorrelation ? Rating::weak : Rating::undecided;
}

Inference hull(Inference first, const Inference& second) {
  first.lower = std::min(first.lower, second.lower);
  first.upper = std::max(first.upper, second.upper);
  return first;
}

std::vector<WithoutTrial> without_each_trial(std::span<const TrialEffect> trials, Variances variances,
                                             const Inference& whole) {
  std::vector<WithoutTrial> results;
  const std::vector<std::size_t> influential = most_influential(trials);
  const Peaks peaks = peaks_without_one(trials, whole);
  Steps steps("checks without one trial", influential.size());
  for (const std::size_t trial : influential) {
    throw_if_interrupted();
    steps.add(1);
    std::vector<TrialEffect> others(trials.begin(), trials.end());
    others.erase(others.begin() + static_cast<std::ptrdiff_t>(trial));
    results.push_back({trial, interval_under(variances, others, peaks)});
  }
  return results;
}

Judgement judge(std::span<const TrialEffect> trials, Variances variances) {
  const Inference rho = interval_under(variances, trials);
  Judgement judgement{.rho = rho,
                      .before_leaving_out = rho,
                      .with_reml = variances == Variances::rough && needs_reml(trials)};
  const Rating rating = rating_of(rho);
  if (rating == Rating::undecided) return judgement;
  judgement.without_each = without_each_trial(trials, variances, rho);
  for (const WithoutTrial& without : judgement.without_each) {
    const Inference both = hull(rho, without.rho);
    if (rating == Rating::strong ? least_size(both) > kWeakCorrelation
                                 : greatest_size(both) < kStrongCorrelation)
      continue;
    judgement.overturning.push_back(without);
    judgement.rho = hull(judgement.rho, without.rho);
  }
  return judgement;
}

}  // namespace simrun::meta
