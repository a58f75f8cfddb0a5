#include "output/trials_needed.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/scenario_config.hpp"
#include "core/text.hpp"

namespace simrun::output {
namespace {

constexpr double kPlannedChance = 0.8;
constexpr const char* kTrialsQuestion =
    "What is the smallest N at which a verdict of strong has an 80% chance?";

bool is_likely(const study::Statistic& chance) { return chance.value >= kPlannedChance; }

}  // namespace

void TrialsNeeded::add(const CellSummary& cell) {
  if (study_.thresholds.empty()) return;  // it is no planning study
  const study::Cell& design = study_.cells[cell.cell];
  for (const Scores& scores : cell.scores) {
    const auto strong = std::ranges::find(scores.measures, study::kStrongMeasure, &study::Measure::name);
    if (strong == scores.measures.end() || strong->count == 0) continue;
    const auto [place, is_new] = positions_.try_emplace(
        {design.scenario.get(), design.trial_size, scores.first.index}, curves_.size());
    if (is_new) curves_.push_back({cell.cell, scores.first.index});
    curves_[place->second].chances.emplace(design.trials, *strong);
  }
}

const std::pair<const std::size_t, study::Statistic>& TrialsNeeded::Curve::deciding() const {
  const auto first = std::ranges::find_if(chances, [](const auto& one) { return is_likely(one.second); });
  return first != chances.end() ? *first : *chances.rbegin();
}

std::vector<TrialsNeeded::Curve> TrialsNeeded::curves() const {
  const bool varies =
      std::ranges::any_of(curves_, [](const Curve& curve) { return curve.chances.size() > 1; });
  return varies ? curves_ : std::vector<Curve>();
}

std::string TrialsNeeded::sentence(const Curve& curve, const std::vector<Curve>& all) const {
  std::vector<std::string> setting;
  for (std::size_t f = 0; f < study_.factors.size(); ++f) {
    const std::string& level = study_.cells[curve.cell].levels[f];
    const auto differs = [&](const Curve& other) { return study_.cells[other.cell].levels[f] != level; };
    if (study_.factors[f].name != config::kTrialsKey && std::ranges::any_of(all, differs))
      setting.push_back(study_.factors[f].name + " = " + level);
  }
  if (study_.pipeline.indices.size() > 1) setting.push_back("the index " + curve.index);
  const auto& [trials, chance] = curve.deciding();
  const std::string percent =
      fmt::format("{:.1f}% (Monte Carlo error {:.1f})", 100 * chance.value, 100 * chance.mcse);
  const std::string start = setting.empty() ? "In this setting" : "With " + join(setting, ", ");
  if (is_likely(chance)) return fmt::format("{}: N = {}, where the chance is {}.", start, trials, percent);
  return fmt::format("{}: none of those tried; at the largest, N = {}, the chance is {}.", start, trials,
                     percent);
}

std::vector<std::string> TrialsNeeded::paragraphs() const {
  const std::vector<Curve> all = curves();
  if (all.empty()) return {};
  std::vector<std::string> texts = {kTrialsQuestion};
  for (const Curve& curve : all) texts.push_back(sentence(curve, all));
  return texts;
}

Json TrialsNeeded::json() const {
  const std::vector<Curve> all = curves();
  if (all.empty()) return {};
  Json settings = Json::array();
  for (const Curve& curve : all) {
    const auto& [trials, chance] = curve.deciding();
    settings.push(Json::object({{"first_cell", curve.cell},
                                {"index", curve.index},
                                {"smallest_trials", is_likely(chance) ? Json(trials) : Json()},
                                {"largest_tried", curve.chances.rbegin()->first},
                                {"chance", chance.value},
                                {"mcse", chance.mcse},
                                {"text", sentence(curve, all)}}));
  }
  return Json::object({{"target", kPlannedChance}, {"question", kTrialsQuestion}, {"settings", settings}});
}

}  // namespace simrun::output
