#include "output/answer_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/text.hpp"
#include "output/effect_format.hpp"
#include "output/finding_text.hpp"
#include "output/prediction_text.hpp"
#include "output/verdict_text.hpp"
#include "text/text_table.hpp"

namespace simrun::output {
namespace {

using analysis::IndexAnalysis;

// More predictions than this are left to their table.
constexpr std::size_t kMostNewTrials = 6;

std::vector<std::string> remarks(const IndexAnalysis& index) {
  constexpr std::size_t kMostNamed = 5;
  std::vector<std::string> sentences = verdict_notes(index);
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

std::string verdict_and_remarks(const IndexAnalysis& index) {
  std::vector<std::string> sentences = remarks(index);
  sentences.insert(sentences.begin(), rating_sentences(index));
  return join(sentences, " ");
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
    const auto typical = index.trial_level ? index.trial_level->next_trial : analysis::TypicalPrediction();
    const EffectScale beta = EffectFormat(index).in_prose().beta;
    table.rows.push_back({index.name, std::string(meta::name_of(verdict.rating)),
                          std::to_string(index.result.trials.size()), correlation_text(verdict.rho),
                          beta.range(typical.with_index), beta.range(typical.without_index)});
    for (const std::string& note : remarks(index)) notes.add(index.name, note);
    if (!verdict.withheld_by.empty() || !index.trial_level) notes.add(index.name, rating_sentences(index));
    if (index.trial_level && !typical.with_index.cause.empty())
      notes.add(index.name, typical_trial_sentence(index, level));
    if (index.predicted.holdout.size() * analysis.indices.size() > kMostNewTrials) continue;
    for (const std::string& sentence : new_trial_sentences(index, level)) notes.add(index.name, sentence);
  }
  return '\n' + render(table) + '\n' +
         wrap_words(fmt::format(
             "rho is the correlation across trials between the effects on the index and on the outcome. It "
             "is strong if its size is at least {} throughout the interval, and weak if at most {}. The last "
             "two columns are {:g}% prediction intervals for the {} on the outcome in a typical next trial.",
             meta::kStrongCorrelation, meta::kWeakCorrelation, 100 * level,
             EffectFormat(analysis.indices.front()).in_prose().beta.noun())) +
         notes.text(analysis.indices.size());
}

}  // namespace

std::vector<std::string> answer_paragraphs(const IndexAnalysis& index, double level) {
  std::vector<std::string> paragraphs = {verdict_and_remarks(index)};
  if (!index.trial_level) return paragraphs;
  const std::size_t new_trials = index.predicted.holdout.size();
  if (index.trial_level->line.slope.cause.empty())
    paragraphs.insert(paragraphs.end(), {line_sentence(index, level), threshold_sentence(index)});
  if (new_trials == 0 || new_trials > kMostNewTrials) {
    paragraphs.push_back(typical_trial_sentence(index, level));
  } else {
    append_new(paragraphs, new_trial_sentences(index, level));
  }
  paragraphs.push_back(cross_validation_sentences(index, level));
  std::erase(paragraphs, "");
  return paragraphs;
}

std::string verdict_paragraph(const IndexAnalysis& index, std::span<const Finding> warnings, double level) {
  std::string text = verdict_and_remarks(index);
  if (index.trial_level) text += " " + typical_trial_sentence(index, level);
  for (const Finding& warning : warnings) {
    if (warning.concerns(index.name)) text += " Warning: " + message_of(warning);
  }
  return text;
}

bool opens_in_full(const analysis::Analysis& analysis) { return analysis.indices.size() <= 2; }

std::string opening_text(const analysis::Analysis& analysis, double level) {
  std::string text = "== Verdict ==\n";
  if (opens_in_full(analysis)) {
    for (const IndexAnalysis& index : analysis.indices) {
      const std::vector<std::string> paragraphs = answer_paragraphs(index, level);
      const std::string name = index.outline.is_table() ? "" : "Index " + quote(index.name) + ". ";
      text += '\n' + wrap_words(name + paragraphs.front());
      for (const std::string& paragraph : std::span(paragraphs).subspan(1))
        text += "- " + wrap_words(paragraph, 2);
    }
  } else {
    text += verdict_table(analysis, level);
  }
  if (analysis.warnings.empty()) return text;
  Bullets warnings;
  for (const Finding& warning : analysis.warnings) warnings.add(warning.index, message_of(warning));
  return text + "\n== Warnings ==\n\n" + warnings.text(analysis.indices.size());
}

}  // namespace simrun::output
