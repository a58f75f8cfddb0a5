#include "output/verdict_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>
#include <vector>

#include "core/text.hpp"
#include "output/analysis_text.hpp"
#include "output/effect_format.hpp"
#include "output/finding_text.hpp"
#include "text/text_table.hpp"

namespace simrun::output {
namespace {

using analysis::IndexAnalysis;

// With more, a table takes the place of a paragraph for each.
constexpr std::size_t kMostParagraphs = 2;

const char* predictor_name(const IndexAnalysis& index) {
  return index.kind == "estimates" ? "surrogate" : "index";
}

std::string with_article(std::string_view noun) {
  return fmt::format("{} {}", noun.starts_with('e') || noun.starts_with('o') ? "an" : "a", noun);
}

std::string meaning_of(const analysis::Verdict& verdict) {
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

std::string finding(const IndexAnalysis& index) {
  const analysis::Verdict& verdict = index.verdict;
  if (!verdict.rho.cause.empty()) return "The rating is undecided: " + verdict.rho.cause.reason() + ".";
  const bool says_nothing = verdict.rho.upper - verdict.rho.lower == 2;
  return fmt::format(
      "The rating is {}: {}. Over {} trials, the correlation rho between the effects on the {} and on the "
      "outcome {}.",
      meta::name_of(verdict.rating), meaning_of(verdict), index.result.trials.size(), predictor_name(index),
      says_nothing ? "could be anything from -1 to 1"
                   : fmt::format("is {:.2f}, with a 95% interval of {:.2f} to {:.2f}", verdict.rho.estimate,
                                 verdict.rho.lower, verdict.rho.upper));
}

std::vector<std::string> remarks(const IndexAnalysis& index) {
  constexpr std::size_t kMostNamed = 5;
  std::vector<std::string> sentences = index.verdict.notes;
  const analysis::CrossFit* const cross_fit = index.result.cross_fit.get();
  if (cross_fit == nullptr) return sentences;
  sentences.push_back(
      fmt::format("It is cross-fitted, so rho is that of an index trained on {} trials.",
                  std::ranges::count_if(cross_fit->values, [](const auto& g) { return !g.empty(); }) - 1));
  std::vector<std::string> leading;
  for (const analysis::Importance& one : cross_fit->importance) {
    if (leading.size() < kMostNamed && one.loss_increase > cross_fit->importance.front().loss_increase / 10)
      leading.push_back(quote(one.input));
  }
  if (cross_fit->has_skill() && cross_fit->importance.size() > 1 && !leading.empty())
    sentences.push_back("On held-out trials it leans most on " + join(leading, ", ") + ".");
  return sentences;
}

std::string range_text(const IndexAnalysis& index, const meta::Inference& beta) {
  const EffectFormat format = EffectFormat(index).in_prose();
  return beta.cause.empty() ? format.beta(beta.lower) + " to " + format.beta(beta.upper) : "none";
}

std::string no_prediction(Cause cause) {
  return "The next trial cannot be predicted: " + cause.reason() + ".";
}

std::string next_trial(const IndexAnalysis& index, double level) {
  const analysis::TypicalPrediction& typical = index.trial_level->next_trial;
  if (!typical.with_index.cause.empty()) return no_prediction(typical.with_index.cause);
  const EffectFormat format = EffectFormat(index).in_prose();
  return fmt::format(
      "In a typical next trial, with {0} of {1} on the {2}, the {3} on the outcome would be predicted to lie "
      "from {4} ({5:g}% interval); without the {2}, from {6}.",
      with_article(format.alpha_noun()), format.alpha(typical.alpha), predictor_name(index),
      format.beta_noun(), range_text(index, typical.with_index), 100 * level,
      range_text(index, typical.without_index));
}

// One bullet for each message, which names the indices that it concerns.
class Bullets {
 public:
  void add(const std::string& index, const std::string& message) {
    auto same = std::ranges::find(messages_, message, &Message::first);
    if (same == messages_.end()) same = messages_.insert(same, {message, {}});
    if (!index.empty()) same->second.push_back(quote(index));
  }

  std::string text(std::size_t indices) const {
    std::string all;
    for (const auto& [message, names] : messages_) {
      const bool for_all = names.empty() || names.size() == indices;
      all += "- " + wrap_words((for_all ? "" : join(names, ", ") + ": ") + message, 2);
    }
    return all;
  }

 private:
  using Message = std::pair<std::string, std::vector<std::string>>;
  std::vector<Message> messages_;
};

std::string verdict_table(const analysis::Analysis& analysis, double level) {
  TextTable table{
      "", {"index", "rating", "trials", "rho (95% interval)", "next trial", "without the index"}, 2};
  Bullets notes;
  for (const IndexAnalysis& index : analysis.indices) {
    const analysis::Verdict& verdict = index.verdict;
    const analysis::TypicalPrediction typical =
        index.trial_level ? index.trial_level->next_trial
                          : analysis::TypicalPrediction{kNaN, kNaN, verdict.rho, verdict.rho};
    table.rows.push_back({index.name, std::string(meta::name_of(verdict.rating)),
                          std::to_string(index.result.trials.size()), correlation_text(verdict.rho),
                          range_text(index, typical.with_index), range_text(index, typical.without_index)});
    for (const std::string& note : remarks(index)) notes.add(index.name, note);
    if (!typical.with_index.cause.empty()) notes.add(index.name, no_prediction(typical.with_index.cause));
  }
  return '\n' + render(table) + '\n' +
         wrap_words(fmt::format("rho is the correlation across trials between the effects on the index and "
                                "on the outcome. It is strong if "
                                "its size is at least {} throughout the interval, and weak if at most {}. "
                                "The last two columns are {:g}% "
                                "prediction intervals for the {} on the outcome in a typical next trial.",
                                meta::kStrongCorrelation, meta::kWeakCorrelation, 100 * level,
                                EffectFormat(analysis.indices.front()).in_prose().beta_noun())) +
         notes.text(analysis.indices.size());
}

}  // namespace

std::string threshold_sentence(const IndexAnalysis& index) {
  const meta::ThresholdEffect& threshold = index.trial_level->threshold;
  const EffectFormat format = EffectFormat(index).in_prose();
  std::vector<std::string> clauses;
  const auto add = [&](const meta::Threshold& one, bool below, std::string_view side) {
    if (std::isnan(one.alpha)) return;
    const std::string until = std::isnan(one.until) ? ""
                                                    : " (as far as " + format.alpha(one.until) +
                                                          ", past which the slope is too uncertain)";
    clauses.push_back(fmt::format("{} {} {}{} on the {} predicts {} {} {} on the outcome",
                                  with_article(format.alpha_noun()), below ? "below" : "above",
                                  format.alpha(one.alpha), until, predictor_name(index),
                                  with_article(format.beta_noun()), side, format.shows_ratios() ? 1 : 0));
  };
  add(threshold.for_negative_beta, threshold.rising, "below");
  add(threshold.for_positive_beta, !threshold.rising, "above");
  if (clauses.empty()) return "There is no surrogate threshold effect: " + threshold.cause.reason() + ".";
  return "Surrogate threshold effect: " + join(clauses, ", and ") + ".";
}

std::string weighted_regression_sentences(const IndexAnalysis& index) {
  const meta::Inference& r_squared = index.trial_level->weighted.r_squared;
  if (!r_squared.cause.empty())
    return "The weighted regression has no R squared: " + r_squared.cause.reason() + ".";
  return fmt::format(
      "The weighted regression that papers often report has an R squared of {}. Unlike rho squared, it "
      "ignores sampling error, so noisy trials lower it and errors that go together raise it.",
      correlation_text(r_squared));
}

std::string verdict_paragraph(const IndexAnalysis& index, std::span<const Finding> warnings, double level) {
  std::vector<std::string> sentences = remarks(index);
  sentences.insert(sentences.begin(), finding(index));
  if (index.trial_level) sentences.push_back(next_trial(index, level));
  for (const Finding& warning : warnings) {
    if (warning.concerns(index.name)) sentences.push_back("Warning: " + message_of(warning));
  }
  return join(sentences, " ");
}

std::string verdicts_text(const analysis::Analysis& analysis, double level) {
  std::string text = "== Verdict ==\n";
  if (analysis.indices.size() > kMostParagraphs) {
    text += verdict_table(analysis, level);
  } else {
    for (const IndexAnalysis& index : analysis.indices) {
      const std::string name = index.kind == "estimates" ? "" : "Index " + quote(index.name) + ". ";
      text += '\n' + wrap_words(name + verdict_paragraph(index, {}, level));
      if (index.trial_level && analysis.indices.size() == 1 && EffectFormat(index).shows_ratios())
        text += '\n' + wrap_words(threshold_sentence(index) + " " + weighted_regression_sentences(index));
    }
  }
  if (analysis.warnings.empty()) return text;
  Bullets warnings;
  for (const Finding& warning : analysis.warnings) warnings.add(warning.index, message_of(warning));
  return text + "\n== Warnings ==\n\n" + warnings.text(analysis.indices.size());
}

}  // namespace simrun::output
