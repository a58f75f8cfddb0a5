#include "analysis/description.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/parallel.hpp"
#include "effects/kaplan_meier.hpp"

namespace simrun::analysis {
namespace {

constexpr std::size_t kMostPoints = 200;

// At most `most` items, evenly spaced, with the first and the last.
template <typename Item>
std::vector<Item> thinned(std::vector<Item> items, std::size_t most) {
  if (items.size() <= most) return items;
  for (std::size_t i = 0; i < most; ++i) items[i] = items[i * (items.size() - 1) / (most - 1)];
  items.resize(most);
  return items;
}

// One result for each trial's control arm and then its treated arm.
template <typename Describe>
auto for_each_arm(const Trials& trials, const Describe& describe_arm) {
  std::vector<decltype(describe_arm(std::size_t{}, Arm{}, std::vector<std::size_t>{}))> results(
      2 * trials.labels.size());
  const std::vector<double>& treatment = trials.table.at(trials.treatment).values;
  parallel_for(results.size(), [&](std::size_t i) {
    const std::size_t trial = i / 2;
    const bool treated = i % 2 == 1;
    std::vector<std::size_t> rows;
    for (std::size_t row = trials.starts[trial]; row < trials.starts[trial + 1]; ++row) {
      if ((treatment[row] == 1) == treated) rows.push_back(row);
    }
    results[i] = describe_arm(trial, Arm{trials.labels[trial], treated}, rows);
  });
  return results;
}

effects::KaplanMeier arm_curve(const Trials& trials, std::size_t trial, bool treated, double until) {
  const Rows rows = trials.rows(trial);
  return {{rows[trials.outcome.time.value_or("")], rows[trials.outcome.value], rows[trials.treatment]},
          treated ? 1.0 : 0.0,
          until};
}

std::vector<ArmSummary> summarise_arms(const Trials& trials) {
  const bool events = outcome_is_event(trials);
  const std::vector<double>& outcome = trials.table.at(trials.outcome.value).values;
  const Column* const time = trials.outcome.time ? &trials.table.at(*trials.outcome.time) : nullptr;
  return for_each_arm(trials, [&](std::size_t trial, const Arm& arm, const std::vector<std::size_t>& rows) {
    ArmSummary summary{arm, is_held_out(trials, trial), rows.size()};
    if (!has_outcome(trials, trial)) return summary;
    double total = 0;
    for (const std::size_t row : rows) {
      if (time != nullptr) summary.follow_up = std::fmax(summary.follow_up, time->values[row]);
      if (time == nullptr || time->values[row] <= trials.outcome.horizon) total += outcome[row];
    }
    if (events) summary.events = total;
    if (time == nullptr) summary.outcome = total / static_cast<double>(rows.size());
    if (trials.outcome.has_horizon())
      summary.outcome = arm_curve(trials, trial, arm.treated, trials.outcome.horizon).risk();
    return summary;
  });
}

std::vector<Incidence> incidence_curves(const Trials& trials, const Plan& plan,
                                        std::span<const ArmSummary> arms) {
  double until = trials.outcome.horizon;
  for (const IndexSpec& index : plan.pipeline.indices) {
    if (index.learner()) until = std::max(until, index.learner()->truncate.value_or(0));
  }
  const double multiplier = meta::normal_multiplier(plan.pipeline.inference.level);
  std::vector<Incidence> curves;
  for (std::size_t i = 0; i < arms.size(); ++i) {
    if (std::isnan(arms[i].follow_up)) continue;
    std::vector<effects::IncidenceStep> steps =
        thinned(arm_curve(trials, i / 2, arms[i].arm.treated, until).steps(), kMostPoints - 2);
    steps.insert(steps.begin(), effects::IncidenceStep{});
    steps.push_back({std::min(until, arms[i].follow_up), steps.back().risk, steps.back().greenwood});
    Incidence& curve = curves.emplace_back(Incidence{arms[i].arm});
    for (const effects::IncidenceStep& step : steps) {
      // Limits on the log(-log) scale stay within [0, 1].
      const double hazard = -std::log1p(-step.risk);
      const double factor =
          step.risk > 0 && step.risk < 1 ? std::exp(multiplier * std::sqrt(step.greenwood) / hazard) : 1;
      curve.time.push_back(step.time);
      curve.risk.push_back(step.risk);
      curve.lower.push_back(-std::expm1(-hazard / factor));
      curve.upper.push_back(-std::expm1(-hazard * factor));
    }
  }
  return curves;
}

// The sampling weights of an index that reads the column, unless it is known for everyone.
std::optional<std::string> weights_for(const Column& column, const Plan& plan) {
  if (std::ranges::none_of(column.values, [](double value) { return std::isnan(value); })) return {};
  std::vector<std::string> names = {column.name};
  for (const auto& [raw, adjusted] : plan.titers) {
    if (raw == column.name || adjusted == column.name) names.insert(names.end(), {raw, adjusted});
  }
  for (const std::string& name : names) {
    for (const IndexSpec& index : plan.pipeline.indices) {
      if (index.weights && std::ranges::count(index_inputs(index), name) > 0) return index.weights;
    }
  }
  return {};
}

ArmDistribution distribute_arm(const Arm& arm, std::span<const std::size_t> rows, const Column& column,
                               const Column* weights) {
  std::vector<std::pair<double, double>> weighted;
  double total = 0;
  for (const std::size_t row : rows) {
    const double weight = weights != nullptr ? weights->values[row] : 1;
    if (std::isnan(column.values[row]) || !(weight > 0)) continue;
    weighted.emplace_back(column.values[row], weight);
    total += weight;
  }
  ArmDistribution result{arm, weighted.size()};
  if (weighted.empty()) return result;
  if (column.is_factor()) {
    result.shares.resize(column.levels.size());
    for (const auto& [level, weight] : weighted)
      result.shares[static_cast<std::size_t>(level)] += weight / total;
    return result;
  }
  std::ranges::sort(weighted);
  result.mean = 0;
  double below = 0;
  for (const auto& [value, weight] : weighted) {
    result.mean += value * weight / total;
    below += weight;
    while (result.percentiles.size() < 100 &&
           static_cast<double>(result.percentiles.size()) * total <= 100 * below) {
      result.percentiles.push_back(value);
    }
  }
  result.percentiles.resize(101, weighted.back().first);
  return result;
}

std::vector<Distribution> distributions(const Trials& trials, const Plan& plan) {
  std::vector<std::string> names = plan.markers;
  const auto add = [&](const std::vector<std::string>& more) {
    names.insert(names.end(), more.begin(), more.end());
  };
  // The quantiles of censored times would mislead.
  for (const IndexSpec& index : plan.pipeline.indices) {
    if (!index.time()) add(markers_of(index, trials, plan));
  }
  for (const auto& [raw, adjusted] : plan.titers) add({raw, adjusted});
  const std::size_t markers = names.size();
  for (const IndexSpec& index : plan.pipeline.indices) {
    if (!index.time()) add(index_inputs(index));
  }
  add(plan.pipeline.adjusted_columns());
  add(plan.describe);

  std::vector<Distribution> results;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (std::ranges::count(results, names[i], &Distribution::column) > 0) continue;
    const Column& column = trials.table.at(names[i]);
    const std::optional<std::string> weights = weights_for(column, plan);
    const Column* const weight_column = weights ? &trials.table.at(*weights) : nullptr;
    results.push_back({column.name, i < markers, weights, column.levels,
                       for_each_arm(
                           trials,
                           [&](std::size_t, const Arm& arm, const std::vector<std::size_t>& rows) {
                             return distribute_arm(arm, rows, column, weight_column);
                           })});
  }
  return results;
}

std::vector<TiterPoints> titer_points(const Trials& trials, const Column& raw, const Column& adjusted) {
  return for_each_arm(trials, [&](std::size_t, const Arm& arm, const std::vector<std::size_t>& rows) {
    std::vector<std::pair<double, double>> pairs;
    for (const std::size_t row : rows) {
      if (!std::isnan(raw.values[row] + adjusted.values[row]))
        pairs.emplace_back(raw.values[row], adjusted.values[row]);
    }
    std::ranges::sort(pairs);
    pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
    TiterPoints points{arm};
    for (const auto& [before, after] : thinned(std::move(pairs), kMostPoints)) {
      points.raw.push_back(before);
      points.adjusted.push_back(after);
    }
    return points;
  });
}

}  // namespace

bool outcome_is_event(const Trials& trials) {
  return std::ranges::all_of(trials.table.at(trials.outcome.value).values,
                             [](double value) { return value == 0 || value == 1 || std::isnan(value); });
}

std::vector<std::string> markers_of(const IndexSpec& index, const Trials& trials, const Plan& plan) {
  if (index.time()) return index_inputs(index);
  std::vector<std::string> named = plan.markers;
  if (named.empty()) {
    for (const IndexSpec& other : plan.pipeline.indices) {
      if (other.column()) named.push_back(*other.column());
    }
    for (const auto& [raw, adjusted] : plan.titers) named.insert(named.end(), {raw, adjusted});
  }
  std::vector<std::string> markers = index_inputs(index);
  std::erase_if(markers, [&](const std::string& input) { return std::ranges::count(named, input) == 0; });
  if (!markers.empty() || !plan.markers.empty()) return markers;

  markers = index_inputs(index);
  const std::vector<std::string> adjust = plan.pipeline.effects_of(index).adjust.columns();
  std::erase_if(markers, [&](const std::string& input) {
    return trials.table.at(input).is_factor() || std::ranges::count(adjust, input) > 0;
  });
  return markers;
}

Description describe(const Trials& trials, const Plan& plan) {
  const Cohort cohort(trials, plan.pipeline.effects.adjust.columns());
  const Trials& kept = cohort.trials();
  Description description;
  description.short_follow_up = trials_with_short_follow_up(kept);
  description.arms = summarise_arms(kept);
  description.incidence = incidence_curves(kept, plan, description.arms);
  description.distributions = distributions(kept, plan);
  for (const auto& [raw, adjusted] : plan.titers) {
    description.titers.push_back(
        {raw, adjusted, titer_points(kept, kept.table.at(raw), kept.table.at(adjusted))});
  }
  return description;
}

}  // namespace simrun::analysis
