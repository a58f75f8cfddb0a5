#include "output/verdict_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "analysis/sampling_variances.hpp"
#include "core/text.hpp"
#include "output/effect_format.hpp"

namespace simrun::output {
namespace {

using analysis::IndexAnalysis;
using analysis::Verdict;

bool says_nothing(const meta::Inference& rho) { return rho.upper - rho.lower == 2; }

std::string meaning_of(const Verdict& verdict) {
  if (!verdict.withheld_by.empty()) {
    std::vector<std::string> reasons;
    for (const Cause cause : verdict.withheld_by)
      reasons.push_back(cause.reason() + " (" + cause.name() + ")");
    return "the interval alone would be rated strong, but it cannot be trusted, because " +
           join(reasons, ", and ");
  }
  switch (verdict.rating) {
    case meta::Rating::strong:
      return fmt::format("the size of rho is at least {}", meta::kStrongCorrelation);
    case meta::Rating::weak:
      return fmt::format("the size of rho is at most {}", meta::kWeakCorrelation);
    case meta::Rating::undecided:
      return fmt::format(
          "these trials show neither a strong correlation ({} or more in size) nor a weak one ({} or less)",
          meta::kStrongCorrelation, meta::kWeakCorrelation);
  }
  throw std::logic_error("no such rating");
}

std::string value_of(const meta::Inference& rho) {
  if (!says_nothing(rho))
    return fmt::format("is {:.2f}, with a 95% interval of {:.2f} to {:.2f}", rho.estimate, rho.lower,
                       rho.upper);
  return "could be anything from -1 to 1" + (rho.cause.empty() ? "" : ", since " + rho.cause.reason());
}

std::string deciding_note(const Verdict& verdict) {
  const analysis::DecidingTrials& deciding = verdict.deciding;
  if (deciding.labels.empty()) return "";
  const std::string trials = (deciding.labels.size() > 1 ? "any one of " : "") + name_trials(deciding.labels);
  if (const auto& before = deciding.before_widening) {
    return fmt::format(
        "One trial decides the rating. All trials together give {:.2f} to {:.2f}, which would be {}, but "
        "that does not hold without {}, so the interval is widened to allow for it.",
        before->lower, before->upper, meta::name_of(meta::rating_of(*before)), trials);
  }
  if (const auto& without = deciding.without) {
    return fmt::format(
        "One trial decides the rating: without {} the interval is {:.2f} to {:.2f}, which is {}. That is no "
        "reason to drop it.",
        trials, without->lower, without->upper, meta::name_of(meta::rating_of(*without)));
  }
  return fmt::format("The rating is borderline, and one trial can decide it: it changes without {}.", trials);
}

std::string correlation_note(const Verdict& verdict) {
  if (verdict.by_correlation.empty()) return "";
  std::string note = "The interval allows for every within-trial correlation that was tried.";
  for (const meta::Inference& one : verdict.by_correlation) {
    if (meta::rating_of(one) == meta::rating_of(verdict.rho) || !verdict.withheld_by.empty()) continue;
    return fmt::format("{} That correlation decides the rating, which is {} under some of its values.", note,
                       meta::name_of(meta::rating_of(one)));
  }
  return note;
}

std::string method_note(const Verdict& verdict) {
  if (verdict.in_sample && verdict.cross_fitted && !says_nothing(*verdict.in_sample)) {
    if (!verdict.fitted_to_these_trials() &&
        meta::rating_of(*verdict.in_sample) == meta::rating_of(verdict.rho))
      return "The interval also holds rho with each trial left out of the index's fit.";
    return fmt::format(
        "The interval holds both rho in the trials that the index was fitted on, {}, and rho with "
        "each trial left out of the fit, {}.",
        correlation_text(*verdict.in_sample), correlation_text(*verdict.cross_fitted));
  }
  if (!verdict.with_reml || says_nothing(verdict.rho)) return "";
  return "The trials agree better than their sampling errors allow, so the interval also covers that of "
         "reml.";
}

// By the rule of three, a kind with a share of 3 / N is missing from one sample in twenty.
std::string reach_note(const IndexAnalysis& index) {
  if (index.verdict.rating != meta::Rating::strong) return "";
  const auto& trials = index.result.out_of_sample();
  const auto [least, most] = analysis::range_of_alpha(trials);
  const EffectScale alpha = EffectFormat(index).in_prose().alpha;
  return fmt::format(
      "This rests on trials with {0} from {1} on the {2}, and {3} trials cannot rule out a kind of trial "
      "that is rarer than about 3 in {3}.",
      alpha.noun_with_article(), alpha.range({.lower = least, .upper = most}), predictor_name(index),
      trials.size());
}

std::string empty_arm_note(const IndexAnalysis& index) {
  const std::size_t count = analysis::trials_with_an_empty_arm(index.result);
  if (count == 0) return "";
  return fmt::format("{} with no event in an arm {} left out.", counted(count, "trial"),
                     count == 1 ? "is" : "are");
}

}  // namespace

const char* predictor_name(const IndexAnalysis& index) {
  return index.outline.is_table() ? "surrogate" : "index";
}

std::string rating_sentences(const IndexAnalysis& index) {
  const Verdict& verdict = index.verdict;
  if (std::isnan(verdict.rho.lower)) return "The rating is undecided: " + verdict.rho.cause.reason() + ".";
  return fmt::format(
      "The rating is {}: {}. Over {} trials, the correlation rho between the effects on the {} and on the "
      "outcome {}.",
      meta::name_of(verdict.rating), meaning_of(verdict), index.result.trials.size(), predictor_name(index),
      value_of(verdict.rho));
}

std::vector<std::string> verdict_notes(const IndexAnalysis& index) {
  std::vector<std::string> notes = {method_note(index.verdict), correlation_note(index.verdict),
                                    deciding_note(index.verdict), reach_note(index), empty_arm_note(index)};
  std::erase(notes, "");
  return notes;
}

}  // namespace simrun::output
