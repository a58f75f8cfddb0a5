// Which participants have an index's markers, and whether its weights stand for the others. Rows are compared
// only within one arm of one trial, since both the outcome and the sampling differ between those.
#include <algorithm>
#include <cmath>
#include <functional>

#include "core/text.hpp"
#include "data/meaning/each_check.hpp"
#include "data/row_expression.hpp"

namespace simrun::data::checks {
namespace {

constexpr double kBeyondChance = 4;  // standard errors

std::vector<bool> rows_with(const Table& table, std::span<const std::string> columns) {
  std::vector<bool> known(table.rows(), true);
  for (const std::string& name : columns) {
    const std::vector<double>& values = table.at(name).values;
    for (std::size_t row = 0; row < values.size(); ++row) {
      if (std::isnan(values[row])) known[row] = false;
    }
  }
  return known;
}

// Each row's outcome and its arm, of which each trial has its own; either may be NaN.
struct Outcomes {
  const Labels& trials;
  const std::vector<double>& treatments;  // from 0
  const std::vector<double>& values;
  std::size_t arms_in_trial = 2;

  std::size_t arms() const { return arms_in_trial * trials.names.size(); }

  // Calls visit(row, arm, outcome) for the rows that have both.
  template <typename Visit>
  void each(const Visit& visit) const {
    for (std::size_t row = 0; row < values.size(); ++row) {
      const double arm = static_cast<double>(arms_in_trial) * trials.positions[row] + treatments[row];
      if (!std::isnan(arm + values[row])) visit(row, static_cast<std::size_t>(arm), values[row]);
    }
  }
};

Outcomes outcomes_of(const SamplesRead& read) {
  const Table& table = read.data.table;
  return {read.trials, table.at(read.spec.treatment).values, table.at(read.spec.outcome.value).values};
}

struct WeightedMean {
  double weights = 0;
  double sum = 0;

  void add(double value, double weight = 1) {
    weights += weight;
    sum += weight * value;
  }
  double value() const { return sum / weights; }
};

// How often the marker is known, in cases and in the others.
struct KnownByOutcome {
  WeightedMean cases;
  WeightedMean others;
  // Summed over arms: the likelihood-ratio statistic, and Mantel and Haenszel's score with its variance.
  double deviance = 0;
  double score = 0;
  double variance = 0;

  void test_as_one_arm() {
    const double rows = cases.weights + others.weights, known = cases.sum + others.sum;
    if (cases.weights == 0 || others.weights == 0) return;
    const auto term = [](double count, double of) { return count > 0 ? count * std::log(count / of) : 0; };
    const auto fit = [&](double yes, double of) { return term(yes, of) + term(of - yes, of); };
    deviance = 2 * (fit(cases.sum, cases.weights) + fit(others.sum, others.weights) - fit(known, rows));
    score = cases.sum - cases.weights * known / rows;
    variance = cases.weights * others.weights * known * (rows - known) / (square(rows) * (rows - 1));
  }

  // The others count as often as the arm has cases, so that both shares are over the same mix of arms.
  void add(const KnownByOutcome& arm) {
    if (arm.cases.weights == 0 || arm.others.weights == 0) return;
    cases.add(arm.cases.value(), arm.cases.weights);
    others.add(arm.others.value(), arm.cases.weights);
    deviance += arm.deviance;
    score += arm.score;
    variance += arm.variance;
  }

  // Among the rows with the marker, the odds of being a case are off by this ratio.
  bool differs() const {
    constexpr double kMaterialRatio = 1.2;
    return std::abs(std::log(cases.value() / others.value())) > std::log(kMaterialRatio) &&
           square(score) > square(kBeyondChance) * variance && deviance > square(kBeyondChance + 0.5);
  }
};

// For all trials together, and then for each. Where the outcome is a measurement, those above their arm's
// mean stand in for cases.
std::vector<KnownByOutcome> known_by_outcome(const Outcomes& outcomes, const std::vector<bool>& known) {
  std::vector<WeightedMean> means(outcomes.arms());
  outcomes.each([&](std::size_t, std::size_t arm, double outcome) { means[arm].add(outcome); });
  std::vector<KnownByOutcome> arms(means.size()), groups(1 + outcomes.trials.names.size());
  outcomes.each([&](std::size_t row, std::size_t arm, double outcome) {
    (outcome > means[arm].value() ? arms[arm].cases : arms[arm].others).add(known[row] ? 1 : 0);
  });
  for (std::size_t arm = 0; arm < arms.size(); ++arm) {
    arms[arm].test_as_one_arm();
    groups.front().add(arms[arm]);
    groups[1 + arm / outcomes.arms_in_trial].add(arms[arm]);
  }
  return groups;
}

struct ArmWeights {
  WeightedMean all;       // outcomes
  WeightedMean sampled;   // the same of the rows with the markers and a weight,
  WeightedMean weighted;  // by those weights,
  WeightedMean inverted;  // and by their inverses
  double squares = 0;     // of all outcomes
  double weight_squares = 0;

  double spread() const { return std::sqrt(std::max(squares / all.weights - square(all.value()), 0.0)); }
  // The standard error of the weighted mean about the plain one, if weights have nothing to do with outcomes.
  double error() const {
    return spread() *
           std::sqrt(std::max(weight_squares / square(weighted.weights) - 1 / sampled.weights, 0.0));
  }
};

// In these trials nearly all rows have the markers, and yet their weights move the outcome's mean.
bool has_only_sampled_rows(std::span<const ArmWeights> arms) {
  constexpr double kMostKnown = 0.8, kAllKnown = 0.99, kMoreThanRows = 1.3, kMaterialShift = 0.05;
  double shift = 0, variance = 0, spread = 0;
  for (const ArmWeights& arm : arms) {
    const double rows = arm.all.weights, known = arm.sampled.weights / rows;
    if (!(known > kAllKnown || (known > kMostKnown && arm.weighted.weights > kMoreThanRows * rows))) continue;
    if (arm.error() == 0) continue;
    shift += rows * (arm.weighted.value() - arm.all.value());
    variance += square(rows * arm.error());
    spread += rows * arm.spread();
  }
  return std::abs(shift) > std::max(kBeyondChance * std::sqrt(variance), kMaterialShift * spread);
}

// Even with their weights, the sampled rows have other outcomes than all rows.
bool leave_sample_biased(std::span<const ArmWeights> arms) {
  constexpr double kFarBeyondChance = 5, kMaterialShift = 0.1;
  double shift = 0, variance = 0, spread = 0;
  for (const ArmWeights& arm : arms) {
    if (arm.sampled.weights == 0) continue;
    const double rows = arm.sampled.weights;
    shift += rows * (arm.weighted.value() - arm.all.value());
    variance += square(rows * arm.spread() / arm.weighted.weights) * arm.weight_squares;
    spread += rows * arm.spread();
  }
  return std::abs(shift) > std::max(kFarBeyondChance * std::sqrt(variance), kMaterialShift * spread);
}

// Sound weights give the sampled rows the mean outcome of all rows. Positive if they do that far better than
// their inverses, negative if the inverses do, and else 0.
int fit_of_weights(std::span<const ArmWeights> arms) {
  constexpr double kFarBetter = 4;
  double by_weights = 0, by_inverses = 0, variance = 0;
  for (const ArmWeights& arm : arms) {
    if (arm.sampled.weights == 0) continue;
    const double rows = arm.sampled.weights;
    by_weights += rows * (arm.weighted.value() - arm.all.value());
    by_inverses += rows * (arm.inverted.value() - arm.all.value());
    variance += rows * square(arm.spread());
  }
  const auto [nearer, further] = std::minmax({std::abs(by_weights), std::abs(by_inverses)});
  if (further <= std::max(kFarBetter * nearer, kBeyondChance * std::sqrt(variance))) return 0;
  return nearer == std::abs(by_weights) ? 1 : -1;
}

}  // namespace

// Under weights, rows without the markers are the unsampled, and only those that have a weight are lost.
Findings rows_lost_to_gaps(const SamplesRead& read) {
  constexpr double kMany = 0.25, kMost = 0.6, kScattered = 1.5;
  Findings found;
  const Table& table = read.data.table;
  for (const IndexColumns& index : read.needs.indices) {
    std::vector<bool> counts(table.rows(), true);
    for (std::size_t row = 0; index.weights && row < counts.size(); ++row)
      counts[row] = table.at(*index.weights).values[row] > 0;
    const auto lacking = [&](std::span<const std::string> columns) {
      const std::vector<bool> known = rows_with(table, columns);
      double rows = 0;
      for (std::size_t row = 0; row < known.size(); ++row) rows += counts[row] && !known[row] ? 1 : 0;
      return rows;
    };
    if (index.inputs.size() < 2) continue;
    const auto rows = static_cast<double>(std::count(counts.begin(), counts.end(), true));
    const double lost = lacking(index.inputs);
    if (lost <= kMany * rows) continue;
    std::vector<double> gaps;
    gaps.reserve(index.inputs.size());
    for (const std::string& input : index.inputs) gaps.push_back(lacking({&input, 1}));
    const auto worst = std::ranges::max_element(gaps);
    const bool for_one_column =
        !index.weights && lost > kMost * rows && gaps.size() > 2 && middle_value(gaps) < lost / 2;
    if (lost < kScattered * *worst && !for_one_column) continue;
    found.push_back(
        {"many_rows_lost",
         {{"lost", lost}, {"rows", rows}, {"column", index.inputs[worst - gaps.begin()]}, {"gaps", *worst}},
         "",
         index.index});
  }
  return found;
}

// A filter for the rows that have the marker hides the gaps from the check below. Such a sample has most
// cases.
Findings sample_kept_by_filter(const FilterRead& read) {
  constexpr double kMany = 0.2, kNearlyAll = 0.9, kMost = 0.7;
  const Table& table = read.data.table;
  const auto has = [&](const std::string& name) { return table.find(name) != nullptr; };
  const auto dropped = static_cast<double>(std::count(read.kept.begin(), read.kept.end(), false));
  if (dropped < kMany * static_cast<double>(table.rows()) || !std::ranges::all_of(read.spec.trial, has) ||
      !has(read.spec.treatment) || !has(read.spec.outcome.value))
    return {};
  Findings found;
  for (const IndexColumns& index : read.needs.indices) {
    if (index.weights) continue;
    std::vector<std::string> inputs = index.inputs;
    std::erase_if(inputs, std::not_fn(has));
    append_new(inputs, formula::variables_of(read.filter));
    const std::vector<bool> known = rows_with(table, inputs);
    double unmeasured = 0;
    for (std::size_t row = 0; row < known.size(); ++row) unmeasured += !read.kept[row] && !known[row] ? 1 : 0;
    if (unmeasured < kNearlyAll * dropped) continue;
    Column outcome = as_numbers(read.data, read.spec.outcome.value);
    if (outcome.is_factor() && convert_answers(outcome)) return {};
    const Labels trials = trials_of(read.data, read.spec), arms = labels_of(read.data, read.spec.treatment);
    if (arms.names.size() * trials.names.size() > table.rows()) return {};
    const KnownByOutcome all =
        known_by_outcome({trials, arms.positions, outcome.values, arms.names.size()}, read.kept).front();
    const auto [fewer, more] = std::minmax({all.cases.value(), all.others.value()});
    if (!all.differs() || more < kMost) continue;
    found.push_back(
        {"missing_by_outcome",
         {{"filter", formula::deparse(read.filter)}, {"more", 100 * more}, {"fewer", 100 * fewer}},
         "filter",
         index.index});
  }
  return found;
}

Findings missing_by_outcome(const SamplesRead& read) {
  const Outcomes outcomes = outcomes_of(read);
  const bool binary =
      std::ranges::none_of(outcomes.values, [](double y) { return y < 0 || (y > 0 && y != 1); });
  Findings found;
  for (const IndexColumns& index : read.needs.indices) {
    if (index.weights) continue;
    const std::vector<KnownByOutcome> groups =
        known_by_outcome(outcomes, rows_with(read.data.table, index.inputs));
    const auto group = std::ranges::find_if(groups, &KnownByOutcome::differs);
    if (group == groups.end()) continue;
    const std::vector<std::string> trials = group == groups.begin()
                                                ? read.trials.names
                                                : std::vector{read.trials.names[group - groups.begin() - 1]};
    found.push_back({"missing_by_outcome",
                     {{"trials", trials},
                      {"binary", binary},
                      {"cases", 100 * group->cases.value()},
                      {"others", 100 * group->others.value()}},
                     "",
                     index.index});
  }
  return found;
}

Findings doubtful_weights(const SamplesRead& read) {
  Findings found;
  for (const IndexColumns& index : read.needs.indices) {
    if (!index.weights) continue;
    const std::vector<bool> known = rows_with(read.data.table, index.inputs);
    const std::vector<double>& weights = read.data.table.at(*index.weights).values;
    std::vector<ArmWeights> arms(2 * read.trials.names.size());
    double least = kInfinity, most = 0;
    outcomes_of(read).each([&](std::size_t row, std::size_t at, double outcome) {
      ArmWeights& arm = arms[at];
      const double weight = weights[row];
      arm.all.add(outcome);
      arm.squares += square(outcome);
      if (!known[row] || !(weight > 0)) return;
      arm.sampled.add(outcome);
      arm.weighted.add(outcome, weight);
      arm.inverted.add(outcome, 1 / weight);
      arm.weight_squares += square(weight);
      least = std::min(least, weight);
      most = std::max(most, weight);
    });
    const int fit = fit_of_weights(arms);
    const bool small = least < most && most <= 1;
    const bool inverted = fit < 0 || (small && fit == 0), sampled_only = has_only_sampled_rows(arms);
    const Particular column("column", *index.weights);
    if (inverted) found.push_back({"probabilities_as_weights", {column, {"small", small}}, "", index.index});
    if (sampled_only) found.push_back({"sampled_rows_only", {column}, "", index.index});
    if (!inverted && !sampled_only && leave_sample_biased(arms))
      found.push_back({"missing_by_outcome", {column}, "weights", index.index});
  }
  return found;
}

}  // namespace simrun::data::checks
