#include "output/analysis_text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "core/text.hpp"
#include "output/answer_text.hpp"
#include "output/finding_text.hpp"
#include "text/text_table.hpp"

namespace simrun::output {
namespace {

std::string bullet(const std::string& text) { return "- " + wrap_words(text, 2); }

// " (lines 5-6, 72)"
std::string lines_text(std::vector<std::size_t> lines) {
  constexpr std::size_t kMostRanges = 30;
  if (lines.empty()) return "";
  std::ranges::sort(lines);
  std::vector<std::string> ranges;
  std::size_t next = 0;
  while (next < lines.size() && ranges.size() < kMostRanges) {
    const std::size_t first = next++;
    while (next < lines.size() && lines[next] == lines[next - 1] + 1) ++next;
    ranges.push_back(next == first + 1 ? std::to_string(lines[first])
                                       : fmt::format("{}-{}", lines[first], lines[next - 1]));
  }
  if (next < lines.size())
    ranges.push_back(fmt::format("and {} more that --format json lists", lines.size() - next));
  return fmt::format(" (line{} {})", lines.size() == 1 ? "" : "s", join(ranges, ", "));
}

std::string all_quoted(std::vector<std::string> labels) {
  for (std::string& label : labels) label = quote(label);
  return join(labels, ", ");
}

// One bullet for each reason.
std::string left_out_text(std::vector<analysis::LeftOut> entries) {
  std::ranges::stable_sort(entries, {}, &analysis::LeftOut::whole_trial);
  std::string text;
  while (!entries.empty()) {
    const analysis::LeftOut first = entries.front();
    std::vector<std::string> trials;
    std::vector<std::size_t> lines;
    std::size_t rows = 0;
    std::erase_if(entries, [&](const analysis::LeftOut& entry) {
      if (entry.cause != first.cause || entry.column != first.column) return false;
      trials.push_back(entry.trial);
      lines.insert(lines.end(), entry.lines.begin(), entry.lines.end());
      rows += entry.rows;
      return true;
    });
    const std::string reason = reason_for(first);
    text += bullet(first.whole_trial
                       ? fmt::format("{} ({}), because {}: {}{}.", counted(trials.size(), "trial"),
                                     counted(rows, "row"), reason, all_quoted(trials), lines_text(lines))
                       : fmt::format("{} of {}, because {}{}.", counted(rows, "row"), name_trials(trials),
                                     reason, lines_text(lines)));
  }
  return text;
}

std::string exclusions_text(const data::AnalysisInput& input, const analysis::Analysis& analysis) {
  std::string text;
  if (!input.account().dropped.empty()) {
    text += "\nLeft out of everything\n";
    for (const data::DroppedRows& rows : input.account().dropped) {
      text += bullet(fmt::format(
          "{}: {}{}.{}", counted(rows.lines.size(), "row"), rows.reason, lines_text(rows.lines),
          rows.whole_trials.empty() ? "" : " Nothing remains of " + all_quoted(rows.whole_trials) + "."));
    }
  }
  // Indices that lose the same rows share a list.
  std::vector<std::pair<std::string, std::vector<std::string>>> lists;
  for (const analysis::IndexAnalysis& index : analysis.indices) {
    const std::string list = left_out_text(index.result.left_out);
    if (list.empty()) continue;
    auto same = std::ranges::find_if(lists, [&](const auto& other) { return other.first == list; });
    if (same == lists.end()) same = lists.insert(same, {list, {}});
    same->second.push_back(index.name);
  }
  for (const auto& [list, names] : lists)
    text += '\n' + wrap_words("Left out for " + all_quoted(names)) + list;
  return text.empty() ? "\nNo row or trial is left out.\n" : text;
}

// The size of what exclusions_text lists.
std::string losses_text(const data::AnalysisInput& input, const analysis::Analysis& analysis) {
  std::size_t rows = 0;
  std::size_t trials = 0;
  for (const analysis::IndexAnalysis& index : analysis.indices) {
    std::size_t of_index = 0;
    for (const analysis::LeftOut& entry : index.result.left_out) of_index += entry.rows;
    rows = std::max(rows, of_index);
    trials = std::max<std::size_t>(
        trials, std::ranges::count_if(index.result.left_out, &analysis::LeftOut::whole_trial));
  }
  for (const data::DroppedRows& dropped : input.account().dropped) {
    rows += dropped.lines.size();
    trials += dropped.whole_trials.size();
  }
  if (rows == 0) return "";
  return bullet(fmt::format("Left out: {}{}{}. The details say which, and why.",
                            analysis.indices.size() > 1 ? "up to " : "", counted(rows, "row"),
                            trials > 0 ? ", with " + counted(trials, "whole trial") : ""));
}

std::string outcome_in_words(const analysis::Outcome& outcome, effects::Contrast contrast) {
  if (!outcome.time) return quote(outcome.value);
  if (!of_hazards(contrast))
    return fmt::format("the risk of {} by {} = {:g}", quote(outcome.value), quote(*outcome.time),
                       outcome.horizon);
  return fmt::format("the hazard of {} over all of {}{}", quote(outcome.value), quote(*outcome.time),
                     outcome.has_horizon() ? "; the horizon serves only for risks" : "");
}

std::string estimator_in_words(const analysis::EffectsSpec& effects) {
  const std::string adjusted = effects.adjust.terms.empty() ? "" : ", adjusted for " + effects.adjust.source;
  switch (effects.estimator) {
    case analysis::Estimator::means:
      return "arm means";
    case analysis::Estimator::ancova:
      return "analysis of covariance" + adjusted +
             (effects.sandwich == effects::Sandwich::hc0
                  ? ""
                  : fmt::format(", with the {} sandwich",
                                row_of(effects::kSandwiches, effects.sandwich).name));
    case analysis::Estimator::standardized:
      return fmt::format("standardization{}, with {} bootstrap draws in each trial", adjusted,
                         effects.bootstrap);
    case analysis::Estimator::cox:
      return "a Cox model in each trial, with a sandwich covariance";
  }
  throw std::logic_error("no such estimator");
}

std::string design_text(const data::LoadedTrials& loaded, const analysis::PipelineSpec& pipeline) {
  const analysis::EffectsSpec& effects = pipeline.effects;
  const analysis::Trials& trials = loaded.trials;
  const analysis::Outcome& outcome = trials.outcome;
  std::string text =
      bullet(fmt::format("Treatment {}: control is {}, treated is {}.", quote(trials.treatment),
                         quote(loaded.control), quote(loaded.treated)));
  text += bullet("Outcome: " + outcome_in_words(outcome, effects.contrast) + ".");
  text += bullet("Effects are of treated against control, by " + estimator_in_words(effects) + ".");
  if (effects.smoothed) text += bullet("The effects on the outcome are smoothed, for few events.");
  for (const analysis::IndexSpec& index : pipeline.indices) {
    if (const auto& own = index.own_effects) {
      text += bullet(fmt::format("For the index {} they are by {}, and that on the outcome is {}{}.",
                                 quote(index.name), estimator_in_words(*own),
                                 row_of(effects::kContrasts, own->contrast).in_words,
                                 own->smoothed ? ", smoothed" : ""));
    }
  }
  const auto is_timed = [](const analysis::IndexSpec& index) { return index.time() != nullptr; };
  if (effects.estimator == analysis::Estimator::cox || std::ranges::none_of(pipeline.indices, is_timed))
    return text;
  return text + bullet("For a time-to-event marker they are by a Cox model, with a sandwich covariance.");
}

std::string arms_text(const analysis::Description& description) {
  const std::vector<analysis::ArmSummary>& arms = description.arms;
  if (std::ranges::all_of(arms, [](const analysis::ArmSummary& arm) { return std::isnan(arm.events); }))
    return "";
  TextTable table{"", {"trial", "control", "events", "risk", "treated", "events", "risk"}};
  for (const analysis::ArmSummary& arm : arms) {
    if (!arm.arm.treated) table.rows.push_back({arm.arm.trial + (arm.held_out ? " (held out)" : "")});
    table.rows.back().insert(table.rows.back().end(), {std::to_string(arm.rows), rounded_text(arm.events, 0),
                                                       rounded_text(arm.outcome, 4)});
  }
  return '\n' + render(table);
}

// One row for each index and one column for each method, over whatever `answers` picks of an index.
template <typename Answers>
std::string correlations_text(const std::string& title, const analysis::Analysis& analysis,
                              const meta::InferenceSpec& inference, const Answers& answers) {
  constexpr std::size_t kMethodsAcross = 5;
  std::string text;
  for (std::size_t first = 0; first < inference.methods.size(); first += kMethodsAcross) {
    const std::size_t last = std::min(first + kMethodsAcross, inference.methods.size());
    TextTable table{first == 0 ? title : "", {"index"}};
    for (std::size_t i = first; i < last; ++i) table.header.push_back(inference.methods[i]);
    for (const analysis::IndexAnalysis& index : analysis.indices) {
      const std::vector<meta::Inference>* const rho = answers(index);
      if (rho == nullptr) continue;
      table.rows.push_back({index.name});
      for (std::size_t i = first; i < last; ++i) table.rows.back().push_back(correlation_text((*rho)[i]));
    }
    if (!table.rows.empty()) text += '\n' + render(table);
  }
  return text;
}

std::string summary_text(const analysis::Analysis& analysis, const analysis::Plan& plan) {
  using analysis::IndexAnalysis;
  const meta::InferenceSpec& inference = plan.pipeline.inference;
  std::string text;
  if (plan.clone) {
    text += correlations_text(fmt::format("Pseudo-real: rho with each trial taken {} times", *plan.clone),
                              analysis, inference, [](const IndexAnalysis& index) {
                                return index.reanalyses.cloned ? &index.reanalyses.cloned->rho : nullptr;
                              });
  }
  if (plan.divide_variances) {
    text += correlations_text(
        fmt::format("Pseudo-real: rho with sampling variances divided by {:g}", *plan.divide_variances),
        analysis, inference, [](const IndexAnalysis& index) {
          return index.reanalyses.divided ? &index.reanalyses.divided->rho : nullptr;
        });
  }
  if (analysis.indices.size() > 1 || !text.empty()) {
    text += correlations_text(
        fmt::format("Trial-level correlation rho, with {:g}% intervals", 100 * inference.level), analysis,
        inference, [](const IndexAnalysis& index) { return &index.result.rho; });
  }
  return text.empty() ? text : "\n== Summary ==\n" + text;
}

}  // namespace

std::string answer_text(const data::AnalysisInput& input, const analysis::Analysis& analysis) {
  std::string text = input.title.empty() ? "" : render_paragraph(input.title, Markup::plain) + '\n';
  text += opening_text(analysis, input.plan.pipeline.inference.level) + "\n== Data ==\n\n";
  if (const data::LoadedTrials* loaded = input.participants()) {
    text += fmt::format("{}: {} of {}\n", input.file.string(), counted(loaded->rows_read, "row"),
                        counted(loaded->trials.labels.size(), "trial"));
    text += design_text(*loaded, input.plan.pipeline);
    for (const std::string& note : loaded->notes) text += bullet(note);
  }
  if (const data::LoadedEstimates* loaded = input.estimates()) {
    text += fmt::format("{}: {} of trial-level estimates\n", input.file.string(),
                        counted(loaded->rows_read, "row"));
    for (const std::string& note : loaded->notes) text += bullet(note);
  }
  return text + losses_text(input, analysis);
}

std::string details_text(const data::AnalysisInput& input, const analysis::Analysis& analysis) {
  std::string text = exclusions_text(input, analysis);
  if (analysis.description) text += arms_text(*analysis.description);
  for (const analysis::IndexAnalysis& index : analysis.indices)
    text += index_text(index, input.plan.pipeline.inference, opens_in_full(analysis));
  return text + summary_text(analysis, input.plan);
}

}  // namespace simrun::output
