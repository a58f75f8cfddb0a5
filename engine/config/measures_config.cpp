#include "config/measures_config.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>

#include "config/answers_config.hpp"
#include "config/study_config.hpp"
#include "core/text.hpp"
#include "study/performance.hpp"

namespace simrun::config {
namespace {

constexpr std::size_t kMaxThresholds = 100;
constexpr std::size_t kMaxComparisons = 1000;

std::optional<std::size_t> position_of(const std::string& name, const std::vector<std::string>& names) {
  const auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) return std::nullopt;
  return static_cast<std::size_t>(found - names.begin());
}

bool is_given(study::Answer answer, const study::Study& study) {
  return std::ranges::count(study.answers, answer) > 0;
}

// One side of a comparison. What it leaves open ranges over the whole study.
struct ComparedSide {
  std::optional<std::size_t> index;
  std::optional<std::size_t> method;
};

ComparedSide read_compared_side(const std::string& name, const study::Study& study) {
  std::vector<std::string> indices = index_names(study);
  const std::vector<std::string>& methods = study.pipeline.inference.methods;
  const std::size_t colon = name.rfind(':');
  if (colon != std::string::npos) {
    const std::string index = name.substr(0, colon), method = name.substr(colon + 1);
    const ComparedSide side{position_of(index, indices), position_of(method, methods)};
    if (side.index && side.method) return side;
    if (!position_of(name, indices)) {
      throw InputError(side.index ? unknown_name("method", method, methods)
                                  : unknown_name("index", index, indices));
    }
  }
  if (const auto method = position_of(name, methods)) return {std::nullopt, method};
  if (const auto index = position_of(name, indices)) return {index, std::nullopt};
  indices.insert(indices.end(), methods.begin(), methods.end());
  throw InputError(unknown_name("index or method of this study", name, indices));
}

// The positions of the names under `key`; all of them where it is absent.
std::vector<std::size_t> read_selection(const ConfigNode& node, std::string_view key,
                                        const std::vector<std::string>& names) {
  std::vector<std::size_t> positions;
  if (const auto chosen = node.find(key)) {
    chosen->distinct_texts();
    for (const ConfigNode& item : chosen->items()) positions.push_back(item.choice(key, names));
    return positions;
  }
  positions.resize(names.size());
  std::iota(positions.begin(), positions.end(), 0);
  return positions;
}

study::PrecisionSpec read_precision(const ConfigNode& node, const study::Study& study) {
  if (const auto cap = node.find("cap")) cap->fail("the cap is the study's 'replicates'; set it there");
  node.allow_keys({"measure", "mcse", "index", "method", "estimand", "block"});
  study::PrecisionSpec precision;
  const std::vector<std::string> measures = study::measure_names(study.thresholds, true);
  const std::string measure = node.at("measure").text();
  if (study.thresholds.empty() &&
      (measure.starts_with("lower_above") || measure.starts_with("upper_below"))) {
    node.at("measure").fail(R"(needs its threshold, as in "planning": {"thresholds": [0.5]})");
  }
  precision.measure = measures[node.at("measure").choice("measure", measures)];
  const bool of_verdicts = precision.measure == study::kStrongMeasure;
  precision.mcse = node.at("mcse").positive();
  precision.block = node.integer_or("block", precision.block, 2, kMaxReplicates);
  const std::vector<std::size_t> methods = read_selection(node, "method", study.pipeline.inference.methods);
  const std::vector<std::size_t> estimands = read_selection(node, "estimand", estimand_names(study));
  for (const std::size_t index : read_selection(node, "index", index_names(study))) {
    for (const std::size_t method : methods) {
      for (const std::size_t estimand : estimands) {
        const study::Answer answer{method, estimand};
        if (is_given(answer, study) && (!of_verdicts || study::is_verdict(study, answer)))
          precision.procedures.push_back({index, answer});
      }
    }
  }
  if (precision.procedures.empty() && of_verdicts)
    node.at("measure").fail("is a measure of the method verdict for rho; add those, or name another measure");
  if (precision.procedures.empty()) node.fail("none of its methods gives any of its estimands; name others");
  return precision;
}

Json precision_json(const study::PrecisionSpec& precision, const study::Study& study) {
  std::vector<std::string> indices, methods, estimands;
  for (const study::Procedure& procedure : precision.procedures) {
    append_new(indices, std::array{study.pipeline.indices[procedure.index].name});
    append_new(methods, std::array{study.method_of(procedure.answer)});
  }
  // In the study's order, which does not depend on that of the methods.
  for (std::size_t k = 0; k < study.estimands.size(); ++k) {
    if (std::ranges::any_of(precision.procedures, [&](const auto& one) { return one.answer.estimand == k; }))
      estimands.emplace_back(study.estimands[k]->name);
  }
  Json json = Json::object({{"measure", precision.measure},
                            {"mcse", precision.mcse},
                            {"index", indices},
                            {"method", methods},
                            {"block", precision.block}});
  return study.scores_only_rho() ? json : json.set("estimand", estimands);
}

}  // namespace

std::vector<std::string> index_names(const study::Study& study) {
  std::vector<std::string> names;
  names.reserve(study.pipeline.indices.size());
  for (const analysis::IndexSpec& index : study.pipeline.indices) names.push_back(index.name);
  return names;
}

void add_threshold(double threshold, study::Study& study) {
  if (std::find(study.thresholds.begin(), study.thresholds.end(), threshold) != study.thresholds.end())
    return;
  if (study.thresholds.size() == kMaxThresholds) {
    throw InputError(fmt::format("the limit is {} thresholds; give fewer", kMaxThresholds));
  }
  study.thresholds.push_back(threshold + 0.0);
}

void add_comparison(const std::string& first, const std::string& second, study::Study& study) {
  const ComparedSide a = read_compared_side(first, study), b = read_compared_side(second, study);
  if (a.index.has_value() != b.index.has_value() || a.method.has_value() != b.method.has_value()) {
    throw InputError(
        fmt::format("cannot compare {} with {}; give two methods, two indices, or INDEX:METHOD twice",
                    quote(first), quote(second)));
  }
  if (first == second) throw InputError(fmt::format("compares {} with itself; name another", quote(first)));

  std::vector<study::Comparison>& all = study.comparisons;
  const std::size_t indices = a.index ? 1 : study.pipeline.indices.size();
  bool has_common_estimand = false;
  for (std::size_t index = 0; index < indices; ++index) {
    for (const study::Answer answer : study.answers) {
      const study::Answer other{b.method.value_or(answer.method), answer.estimand};
      if (answer.method != a.method.value_or(answer.method) || !is_given(other, study)) continue;
      has_common_estimand = true;
      const study::Comparison comparison{{a.index.value_or(index), answer}, {b.index.value_or(index), other}};
      if (std::find(all.begin(), all.end(), comparison) == all.end()) all.push_back(comparison);
    }
  }
  if (!has_common_estimand)
    throw InputError(
        fmt::format("{} and {} have no estimand in common; name others", quote(first), quote(second)));
  if (all.size() > kMaxComparisons) {
    throw InputError(fmt::format("the limit is {} comparisons; give fewer", kMaxComparisons));
  }
}

void read_measure_settings(const ConfigNode& root, study::Study& study) {
  if (const auto planning = root.find("planning")) {
    planning->allow_keys({"thresholds"});
    for (const ConfigNode& item : planning->at("thresholds").items()) {
      const double threshold = item.number(-1, 1);
      item.blame([&] { add_threshold(threshold, study); });
    }
  }
  if (const auto comparisons = root.find("comparisons")) {
    for (const ConfigNode& pair : comparisons->items()) {
      const std::vector<ConfigNode> sides = pair.items();
      if (sides.size() != 2) pair.fail(R"(must be a pair of names, as in "comparisons": [["bca", "wald"]])");
      const std::string first = sides[0].text(), second = sides[1].text();
      pair.blame([&] { add_comparison(first, second, study); });
    }
  }
  if (const auto precision = root.find("precision")) study.precision = read_precision(*precision, study);
}

void write_measure_settings(const study::Study& study, Json& root) {
  if (study.precision) root.set("precision", precision_json(*study.precision, study));
  if (!study.thresholds.empty()) root.set("planning", Json::object({{"thresholds", study.thresholds}}));
  if (study.comparisons.empty()) return;
  const auto name = [&](study::Procedure procedure) {
    return study.pipeline.indices[procedure.index].name + ":" + study.method_of(procedure.answer);
  };
  Json pairs = Json::array();
  for (const study::Comparison& comparison : study.comparisons) {
    const Json pair = std::vector<std::string>{name(comparison.first), name(comparison.second)};
    if (std::ranges::count(pairs.items(), pair) == 0) pairs.push(pair);
  }
  root.set("comparisons", std::move(pairs));
}

}  // namespace simrun::config
