#include "analysis/verdict.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <string_view>

#include "core/text.hpp"

namespace simrun::analysis {
namespace {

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
      "does not hold without {}, so the interval is widened to allow for it.",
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
                  "That is no reason to drop it.",
                  any_of(verdict.deciding_trials), without.lower, without.upper,
                  meta::name_of(meta::rating_of(without))));
}

Verdict verdict_on(std::span<const effects::TrialEffect> trials, const IndexResult& result) {
  const meta::Judgement judgement = meta::judge(trials, meta::kVerdictLevel);
  Verdict verdict;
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

// Of the verdicts under each value of an unknown within-trial correlation.
Verdict verdict_on_union(std::span<const Verdict> each) {
  Verdict all;
  all.rho = each.front().rho;
  for (const Verdict& one : each) {
    all.rho = meta::hull(all.rho, one.rho);
    if (one.method.size() > all.method.size()) all.method = one.method;
  }
  all.rating = meta::rating_of(all.rho);
  all.notes = {"The interval allows for every within-trial correlation that was tried."};
  const auto other = std::ranges::find_if(each, [&](const Verdict& one) { return one.rating != all.rating; });
  if (other != each.end()) {
    all.notes.push_back(
        fmt::format("That correlation decides the rating, which is {} under some of its values.",
                    meta::name_of(other->rating)));
    return all;
  }
  if (all.rating == meta::Rating::undecided) return all;
  for (const Verdict& one : each) append_new(all.deciding_trials, one.deciding_trials);
  if (!all.deciding_trials.empty())
    all.notes.push_back("One trial can decide the rating: it changes without " + any_of(all.deciding_trials) +
                        ".");
  return all;
}

void withhold_strong(Verdict& verdict, std::string_view reason) {
  verdict.rating = meta::Rating::undecided;
  verdict.deciding_trials.clear();
  verdict.notes = {fmt::format("The interval alone would be rated strong, but {}.", reason)};
}

}  // namespace

Verdict reach_verdict(const IndexResult& result) {
  if (result.trials.size() < meta::kFewestTrials) {
    Verdict none;
    none.rho.cause = result.fit_failure.empty() ? Cause("too_few_trials") : Cause("fit_failed");
    return none;
  }
  std::vector<Verdict> each;
  for (const auto& trials : readings_of(result.trials)) each.push_back(verdict_on(trials, result));
  Verdict verdict = each.size() == 1 ? each.front() : verdict_on_union(each);
  if (result.cross_fit && verdict.rating == meta::Rating::strong && verdict.rho.upper < 0) {
    withhold_strong(
        verdict,
        "cross-fitting itself makes rho negative when the markers do not tell the trials' effects "
        "apart: leaving out a trial with a large effect lowers the effect that the others predict");
  }
  return verdict;
}

void heed_warning(Verdict& verdict, const Finding& warning) {
  if (verdict.rating != meta::Rating::strong || !warning.code.bars_strong()) return;
  withhold_strong(verdict, fmt::format("under the warning {} it cannot be trusted", warning.code.name()));
}

}  // namespace simrun::analysis
