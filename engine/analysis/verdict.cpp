#include "analysis/verdict.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <string_view>

#include "analysis/explanation.hpp"

namespace simrun::analysis {
namespace {

constexpr auto kWarningsAgainstStrong =
    std::to_array<std::string_view>({"no_skill", "not_cross_fitted", "reads_outcome", "reads_trial"});

std::vector<std::string> labels_in(std::span<const meta::WithoutTrial> left_out, const IndexResult& result) {
  std::vector<std::string> labels;
  for (const meta::WithoutTrial& one : left_out) labels.push_back(result.trials[one.trial].trial);
  return labels;
}

std::string any_of(std::span<const std::string> labels) {
  return (labels.size() > 1 ? "any one of " : "") + name_trials(labels);
}

void note_overturning(const meta::Judgement& judgement, const IndexResult& result, Verdict& verdict) {
  const meta::Inference& before = judgement.before_leaving_out;
  verdict.deciding_trials = labels_in(judgement.overturning, result);
  verdict.notes.push_back(fmt::format(
      "One trial decides the rating. All trials together give {:.2f} to {:.2f}, which would be {}, but that "
      "does "
      "not hold without {}, so the interval is widened to allow for it.",
      before.lower, before.upper, meta::name_of(meta::rating_of(before)), any_of(verdict.deciding_trials)));
}

void note_deciding(std::span<const effects::TrialEffect> trials, const IndexResult& result,
                   Verdict& verdict) {
  std::vector<meta::WithoutTrial> deciding = meta::without_each_trial(trials, meta::kVerdictLevel);
  std::erase_if(deciding,
                [&](const meta::WithoutTrial& one) { return meta::rating_of(one.rho) == verdict.rating; });
  if (deciding.empty()) return;
  verdict.deciding_trials = labels_in(deciding, result);
  if (deciding.size() > 1) {
    verdict.notes.push_back(
        fmt::format("The rating is borderline, and one trial can decide it: it changes without {}.",
                    any_of(verdict.deciding_trials)));
    return;
  }
  const meta::Inference& without = deciding.front().rho;
  verdict.notes.push_back(
      fmt::format("One trial decides the rating: without {} the interval is {:.2f} to {:.2f}, which is {}. "
                  "That is no reason to "
                  "drop it.",
                  any_of(verdict.deciding_trials), without.lower, without.upper,
                  meta::name_of(meta::rating_of(without))));
}

}  // namespace

Verdict reach_verdict(const IndexResult& result) {
  Verdict verdict;
  if (result.trials.size() < meta::kFewestTrials) {
    verdict.rho.cause = result.fit_failure.empty() ? Cause("too_few_trials") : Cause("fit_failed");
    return verdict;
  }
  const std::vector<effects::TrialEffect> trials = unlabelled(result.trials);
  const meta::Judgement judgement = meta::judge(trials, meta::kVerdictLevel);
  verdict.rho = judgement.rho;
  verdict.rating = meta::rating_of(judgement.rho);
  if (judgement.with_reml) verdict.method += "+reml";
  if (judgement.with_reml && verdict.rho.upper - verdict.rho.lower < 2) {
    verdict.notes.emplace_back(
        "The trials agree better than their sampling errors allow, so the interval also covers that of "
        "reml.");
  }
  if (judgement.overturning.empty()) {
    note_deciding(trials, result, verdict);
  } else {
    note_overturning(judgement, result, verdict);
  }
  return verdict;
}

void heed_warning(Verdict& verdict, const Warning& warning) {
  if (verdict.rating != meta::Rating::strong || std::ranges::count(kWarningsAgainstStrong, warning.code) == 0)
    return;
  verdict.rating = meta::Rating::undecided;
  verdict.deciding_trials.clear();
  verdict.notes = {
      fmt::format("The interval alone would be rated strong, but under the warning {} it cannot be trusted.",
                  warning.code)};
}

}  // namespace simrun::analysis
