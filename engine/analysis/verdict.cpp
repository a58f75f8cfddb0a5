#include "analysis/verdict.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/sampling_variances.hpp"
#include "core/context.hpp"
#include "core/parallel.hpp"
#include "core/text.hpp"

namespace simrun::analysis {
namespace {

// One account of the trials' effects. The verdict's interval holds those of them all.
struct Account {
  std::span<const LabelledEffect> trials;
  std::vector<effects::TrialEffect> effects;
  meta::Judgement judgement = {};

  std::vector<std::string> labels(std::span<const meta::WithoutTrial> left_out) const {
    std::vector<std::string> found;
    for (const meta::WithoutTrial& one : left_out) found.push_back(trials[one.trial].trial);
    return found;
  }
};

// One for each within-trial correlation, and last the cross-fitted one.
std::vector<Account> judged_accounts(const IndexResult& result, meta::Variances variances) {
  std::vector<Account> accounts;
  for (auto& reading : readings_of(result.trials)) accounts.push_back({result.trials, std::move(reading)});
  if (result.cross_fitted) accounts.push_back({*result.cross_fitted, unlabelled(*result.cross_fitted)});
  Steps steps("verdicts", accounts.size());
  parallel_for(accounts.size(), [&](std::size_t k) {
    accounts[k].judgement = meta::judge(accounts[k].effects, variances);
    steps.add(1);
  });
  return accounts;
}

meta::Inference hull_of(std::span<const Account> accounts, meta::Inference meta::Judgement::*interval) {
  meta::Inference all = accounts.front().judgement.*interval;
  for (const Account& one : accounts) all = meta::hull(all, one.judgement.*interval);
  return all;
}

DecidingTrials deciding_among(std::span<const Account> accounts, const meta::Inference& rho) {
  DecidingTrials deciding;
  const meta::Inference before = hull_of(accounts, &meta::Judgement::before_leaving_out);
  if (meta::rating_of(before) != meta::rating_of(rho)) {
    deciding.before_widening = before;
    for (const Account& one : accounts) append_new(deciding.labels, one.labels(one.judgement.overturning));
    return deciding;
  }
  // One account's trial cannot decide what another account leaves open.
  if (meta::rating_of(rho) == meta::Rating::undecided && accounts.size() > 1) return deciding;
  for (const Account& one : accounts) {
    std::vector<meta::WithoutTrial> changing = one.judgement.without_each;
    std::erase_if(changing,
                  [&](const auto& left) { return meta::rating_of(left.rho) == meta::rating_of(rho); });
    append_new(deciding.labels, one.labels(changing));
    if (accounts.size() == 1 && changing.size() == 1) deciding.without = changing.front().rho;
  }
  return deciding;
}

std::vector<Cause> vetoes_on(const IndexResult& result, const meta::Inference& rho) {
  std::vector<Cause> vetoes = result.causes;
  if (result.cross_fit && rho.upper < 0) add_cause(vetoes, "negative_by_cross_fitting");
  std::erase_if(vetoes, [](Cause cause) { return !cause.bars_strong(); });
  return vetoes;
}

}  // namespace

bool Verdict::fitted_to_these_trials() const {
  constexpr double kNotableFall = 0.15;
  if (!in_sample || !cross_fitted || !(in_sample->lower > 0)) return false;
  const double cross = std::isnan(cross_fitted->estimate) ? 0 : cross_fitted->estimate;
  const double fall = in_sample->estimate - cross;
  if (cross_fitted->lower <= 0) return fall > kNotableFall;
  return fall > 2 * kNotableFall && cross < in_sample->lower;
}

std::string Verdict::method() const {
  if (variances == meta::Variances::known) return "calibrated";
  return with_reml ? "small_sample+reml" : "small_sample";
}

meta::Inference Verdict::as_method() const {
  meta::Inference stored = rho;
  if (!withheld_by.empty()) stored.cause = withheld_by.front();
  return stored;
}

Verdict reach_verdict(const IndexResult& result) {
  Verdict verdict;
  if (result.trials.size() < meta::kFewestTrials) {
    verdict.rho.cause = result.why_too_few();
    return verdict;
  }
  if (too_small_arm_size(result.trials)) verdict.variances = meta::Variances::rough;
  const std::vector<Account> accounts = judged_accounts(result, verdict.variances);
  verdict.rho = hull_of(accounts, &meta::Judgement::rho);
  verdict.rating = meta::rating_of(verdict.rho);
  verdict.with_reml =
      std::ranges::any_of(accounts, [](const Account& one) { return one.judgement.with_reml; });
  if (result.cross_fitted) {
    verdict.in_sample = accounts.front().judgement.before_leaving_out;
    verdict.cross_fitted = accounts.back().judgement.before_leaving_out;
    if (verdict.fitted_to_these_trials()) verdict.rho.estimate = verdict.cross_fitted->estimate;
  } else if (accounts.size() > 1) {
    for (const Account& one : accounts) verdict.by_correlation.push_back(one.judgement.rho);
  }
  if (verdict.rating == meta::Rating::strong) verdict.withheld_by = vetoes_on(result, verdict.rho);
  if (verdict.withheld_by.empty()) {
    verdict.deciding = deciding_among(accounts, verdict.rho);
  } else {
    verdict.rating = meta::Rating::undecided;
  }
  return verdict;
}

void find_deciding_trials(const IndexResult& result, Verdict& verdict) {
  const bool one_account = verdict.by_correlation.empty() && !verdict.cross_fitted;
  if (!one_account || meta::rating_of(verdict.rho) != meta::Rating::undecided ||
      verdict.deciding.before_widening || result.trials.size() < meta::kFewestTrials)
    return;
  Account account{result.trials, unlabelled(result.trials), {verdict.rho, verdict.rho}};
  account.judgement.without_each = meta::without_each_trial(account.effects, verdict.variances, verdict.rho);
  verdict.deciding = deciding_among({&account, 1}, verdict.rho);
}

}  // namespace simrun::analysis
