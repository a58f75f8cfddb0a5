#include "output/conclusion.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <ranges>

#include "core/text.hpp"
#include "random/quantiles.hpp"

namespace simrun::output {
namespace {

constexpr double kChanceOfError = 0.025;
constexpr std::size_t kFewestToJudge = 100;  // in a cell; with fewer, a poor one could hide among the others
constexpr std::size_t kMostSizesListed = 5;

double chance_of_so_few(std::size_t hits, std::size_t count, double p) {
  return random::binomial_cdf(static_cast<double>(hits), static_cast<double>(count), p);
}

double share_covered(const CoverageCount& count) {
  return static_cast<double>(count.covered) / static_cast<double>(count.replicates);
}

using Judgements = std::map<std::size_t, Coverage>;  // by N

// Empty if no N was judged so.
std::string sizes_judged(const Judgements& all, Coverage coverage) {
  std::vector<std::string> sizes;
  std::size_t at_the_end = 0;
  for (const auto& [trials, judged] : all) {
    at_the_end = judged == coverage ? at_the_end + 1 : 0;
    if (judged == coverage) sizes.push_back(std::to_string(trials));
  }
  if (sizes.empty()) return "";
  if (sizes.size() > 1 && sizes.size() == at_the_end)
    return fmt::format("from N = {} to {}", sizes.front(), sizes.back());
  if (sizes.size() <= kMostSizesListed) return "at N = " + join_with_and(sizes);
  return fmt::format("at {} values of N between {} and {}", sizes.size(), sizes.front(), sizes.back());
}

// Methods that are judged alike at every N share a sentence.
struct LikeMethods {
  Judgements judgements;  // empty for those that gave no interval
  std::vector<std::string> names = {};
  double lowest = 1;

  std::string sentence() const {
    const char* s = names.size() == 1 ? "s" : "";
    std::vector<std::string> clauses;
    if (judgements.empty()) clauses.emplace_back("gave no interval");
    if (const std::string at = sizes_judged(judgements, Coverage::kept); !at.empty())
      clauses.push_back(fmt::format("keep{} it {}", s, at));
    if (const std::string at = sizes_judged(judgements, Coverage::short_of_level); !at.empty())
      clauses.push_back(fmt::format("fall{} short {} (as low as {:.1f}%)", s, at, 100 * lowest));
    if (const std::string at = sizes_judged(judgements, Coverage::unsure); !at.empty())
      clauses.push_back(fmt::format("need{} more replicates to tell {}", s, at));
    if (clauses.size() > 1) clauses.back().insert(0, "and ");
    return fmt::format("{} {}.", join_with_and(names), join(clauses, ", "));
  }
};

}  // namespace

Coverage judge_coverage(std::span<const CoverageCount> cells, double level, std::size_t tests) {
  const double floor = 1 - 1.5 * (1 - level);
  const auto reaches_floor = [&](const CoverageCount& count) {
    return share_covered(count) >= floor - 1e-12;
  };
  const auto is_short = [&](const CoverageCount& count) {
    return !reaches_floor(count) && chance_of_so_few(count.covered, count.replicates, level) <
                                        kChanceOfError / static_cast<double>(tests);
  };
  CoverageCount pooled;
  for (const CoverageCount& cell : cells)
    pooled = {pooled.covered + cell.covered, pooled.replicates + cell.replicates};
  if (is_short(pooled) || std::ranges::any_of(cells, is_short)) return Coverage::short_of_level;
  if (std::ranges::min(cells, {}, &CoverageCount::replicates).replicates < kFewestToJudge ||
      !reaches_floor(pooled))
    return Coverage::unsure;
  // With so many, a method that has the nominal coverage is seen to reach the floor 39 times in 40.
  const double enough = level * (1 - level) * square(1.96 / (level - floor));
  const bool is_clear =
      chance_of_so_few(pooled.replicates - pooled.covered, pooled.replicates, 1 - floor) < kChanceOfError;
  return is_clear || static_cast<double>(pooled.replicates) >= enough ? Coverage::kept : Coverage::unsure;
}

void Conclusion::add(const CellSummary& cell) {
  if (!summary_.measures.empty()) return;
  for (const Scores& scores : cell.scores) {
    if (scores.kind != Scores::Kind::procedure) continue;
    auto topic = std::ranges::find_if(topics_, [&](const Topic& one) {
      return one.estimand == scores.estimand && one.index == scores.first.index;
    });
    if (topic == topics_.end()) topic = topics_.insert(topic, {scores.estimand, scores.first.index});
    auto method = std::ranges::find(topic->methods, scores.first.method, &Method::name);
    if (method == topic->methods.end()) method = topic->methods.insert(method, {scores.first.method});

    const auto measure = [&](std::string_view name) {
      return *std::ranges::find(scores.measures, name, &study::Measure::name);
    };
    const study::Measure coverage = measure("coverage_all"), width = measure("median_width");
    // Without a truth, only the undefined intervals would be counted.
    const std::size_t count = measure("mean_truth").count > 0 ? coverage.count : 0;
    const double covered = count == 0 ? 0 : coverage.value * static_cast<double>(count);
    AtOneSize& size = method->by_trials[summary_.study.cells[cell.cell].trials];
    size.cells.push_back({static_cast<std::size_t>(std::llround(covered)), count});
    size.width.add(width.value);
    method->gave_an_interval |= width.count > 0;
  }
}

Judgements Conclusion::judge(const Method& method) const {
  std::size_t tests = 0;
  for (const auto& [trials, size] : method.by_trials)
    tests += size.cells.size() + (size.cells.size() > 1 ? 1 : 0);
  Judgements judgements;
  for (const auto& [trials, size] : method.by_trials) {
    if (method.gave_an_interval)
      judgements[trials] = judge_coverage(size.cells, summary_.study.pipeline.inference.level, tests);
  }
  return judgements;
}

std::string Conclusion::answer(const Topic& topic) const {
  std::vector<LikeMethods> groups;
  for (const Method& method : topic.methods) {
    const Judgements judgements = judge(method);
    auto group = std::ranges::find(groups, judgements, &LikeMethods::judgements);
    if (group == groups.end()) group = groups.insert(group, {judgements});
    group->names.push_back(method.name);
    for (const auto& [trials, judged] : judgements) {
      for (const CoverageCount& cell : method.by_trials.at(trials).cells) {
        if (judged == Coverage::short_of_level) group->lowest = std::fmin(group->lowest, share_covered(cell));
      }
    }
  }
  std::ranges::stable_sort(groups, std::greater(), [](const LikeMethods& group) {
    return std::ranges::count(group.judgements, Coverage::kept, &Judgements::value_type::second);
  });
  std::vector<std::string> sentences;
  sentences.reserve(groups.size());
  for (const LikeMethods& group : groups) sentences.push_back(group.sentence());
  return join(sentences, " ") + narrowest(topic);
}

// At the largest N, by the cells' mean of the median width.
std::string Conclusion::narrowest(const Topic& topic) const {
  const std::size_t trials = topic.methods.front().by_trials.rbegin()->first;
  std::vector<std::pair<double, std::string>> widths;
  for (const Method& method : topic.methods) {
    const double width = method.by_trials.at(trials).width.mean();
    if (method.gave_an_interval && judge(method).at(trials) == Coverage::kept && std::isfinite(width))
      widths.emplace_back(width, method.name);
  }
  if (widths.size() < 2) return "";
  const auto [width, name] = std::ranges::min(widths);
  return fmt::format(" Of those that keep it at N = {}, {} is the narrowest ({:.2g} wide).", trials, name,
                     width);
}

std::vector<std::string> Conclusion::paragraphs() const {
  const study::Study& study = summary_.study;
  if (topics_.empty() || study::total(summary_.results->progress()).done == 0) return {};
  std::vector<std::string> texts = {
      fmt::format("Which {:g}% intervals keep their coverage, if an undefined one counts as a miss?",
                  100 * study.pipeline.inference.level)};
  for (const study::Estimand* estimand : study.estimands) {
    for (const Topic& topic : topics_) {
      if (topic.estimand != estimand->name) continue;
      const std::string index = study.pipeline.indices.size() > 1 ? ", with the index " + topic.index : "";
      texts.push_back(fmt::format("For {}{}: {}", topic.estimand, index, answer(topic)));
    }
  }
  return texts;
}

}  // namespace simrun::output
