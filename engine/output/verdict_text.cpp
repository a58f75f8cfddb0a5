#include "output/verdict_text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>
#include <vector>

#include "core/text.hpp"
#include "output/analysis_text.hpp"
#include "output/effect_format.hpp"
#include "text/text_table.hpp"

namespace simrun::output {
namespace {

using analysis::IndexAnalysis;

// With more, a table takes the place of a paragraph for each.
constexpr std::size_t kMostParagraphs = 2;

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
      meta::name_of(verdict.rating), meaning_of(verdict), index.result.trials.size(),
      index.kind == "estimates" ? "surrogate" : "index",
      says_nothing ? "could be anything from -1 to 1"
                   : fmt::format("is {:.2f}, with a 95% interval of {:.2f} to {:.2f}", verdict.rho.estimate,
                                 verdict.rho.lower, verdict.rho.upper));
}

std::string range_text(const IndexAnalysis& index, const meta::Inference& beta) {
  const EffectFormat format(index);
  return beta.cause.empty() ? format.beta(beta.lower) + " to " + format.beta(beta.upper) : "none";
}

std::string no_prediction(Cause cause) {
  return "The next trial cannot be predicted: " + cause.reason() + ".";
}

std::string next_trial(const IndexAnalysis& index, double level) {
  const analysis::TypicalPrediction& typical = index.trial_level->next_trial;
  if (!typical.with_index.cause.empty()) return no_prediction(typical.with_index.cause);
  const char* const name = index.kind == "estimates" ? "surrogate" : "index";
  return fmt::format(
      "In a typical next trial, with an effect of {0} on the {1}, the effect on the outcome would be "
      "predicted to lie "
      "from {2} ({3:g}% interval); without the {1}, from {4}.",
      EffectFormat(index).alpha(typical.alpha), name, range_text(index, typical.with_index), 100 * level,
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
    for (const std::string& note : verdict.notes) notes.add(index.name, note);
    if (!typical.with_index.cause.empty()) notes.add(index.name, no_prediction(typical.with_index.cause));
  }
  return '\n' + render(table) + '\n' +
         wrap_words(fmt::format("rho is the correlation across trials between the effects on the index and "
                                "on the outcome. It is strong if "
                                "its size is at least {} throughout the interval, and weak if at most {}. "
                                "The last two columns are {:g}% "
                                "prediction intervals for the effect on the outcome in a typical next trial.",
                                meta::kStrongCorrelation, meta::kWeakCorrelation, 100 * level)) +
         notes.text(analysis.indices.size());
}

}  // namespace

std::string verdict_paragraph(const IndexAnalysis& index, std::span<const analysis::Warning> warnings,
                              double level) {
  std::vector<std::string> sentences = {finding(index)};
  sentences.insert(sentences.end(), index.verdict.notes.begin(), index.verdict.notes.end());
  if (index.trial_level) sentences.push_back(next_trial(index, level));
  for (const analysis::Warning& warning : warnings) {
    if (warning.concerns(index.name)) sentences.push_back("Warning: " + warning.message);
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
    }
  }
  if (analysis.warnings.empty()) return text;
  Bullets warnings;
  for (const analysis::Warning& warning : analysis.warnings) warnings.add(warning.index, warning.message);
  return text + "\n== Warnings ==\n\n" + warnings.text(analysis.indices.size());
}

std::string warning_text(const analysis::Warning& warning) {
  return (warning.index.empty() ? "" : "Index " + quote(warning.index) + ": ") + warning.message;
}

}  // namespace simrun::output
