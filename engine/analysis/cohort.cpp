#include "analysis/cohort.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <span>
#include <utility>

#include "core/parallel.hpp"
#include "effects/tied_times.hpp"
#include "learners/evaluator.hpp"

namespace simrun::analysis {
namespace {

struct Screening {
  std::vector<bool> dropped;  // empty if no row is
  std::vector<LeftOut> left_out;
  bool keep = true;
};

// A row is counted under the first of `columns` that it lacks.
Screening screen_trial(const Trials& trials, std::size_t trial, const std::vector<std::string>& columns) {
  const Rows rows = trials.rows(trial);
  Screening screening;
  for (const std::string& column : columns) {
    const std::span<const double> values = rows[column];
    LeftOut missing{trials.labels[trial], "missing_value", column};
    for (std::size_t i = 0; i < rows.count; ++i) {
      if (!std::isnan(values[i])) continue;
      screening.dropped.resize(rows.count);
      if (screening.dropped[i]) continue;
      screening.dropped[i] = true;
      ++missing.rows;
      if (!trials.lines.empty()) missing.lines.push_back(trials.lines[rows.first + i]);
    }
    if (missing.rows > 0) screening.left_out.push_back(std::move(missing));
  }

  const std::span<const double> treatment = rows[trials.treatment];
  std::size_t kept = 0;
  std::size_t treated = 0;
  for (std::size_t i = 0; i < rows.count; ++i) {
    if (!screening.dropped.empty() && screening.dropped[i]) continue;
    ++kept;
    treated += treatment[i] == 1 ? 1 : 0;
  }
  if (std::min(treated, kept - treated) < std::max<std::size_t>(trials.min_arm_size, 1)) {
    screening.keep = false;
    screening.left_out.push_back({trials.labels[trial], "small_arm", "", true, kept});
  }
  return screening;
}

Trials copy_kept(const Trials& all, const std::vector<Screening>& screenings) {
  Trials kept;
  kept.treatment = all.treatment;
  kept.outcome = all.outcome;
  kept.holdout = all.holdout;
  kept.min_arm_size = all.min_arm_size;
  kept.assumed_control_risk = all.assumed_control_risk;
  kept.starts = {0};
  std::vector<std::size_t> rows;
  for (std::size_t trial = 0; trial < screenings.size(); ++trial) {
    const Screening& screening = screenings[trial];
    if (!screening.keep) continue;
    for (std::size_t row = all.starts[trial]; row < all.starts[trial + 1]; ++row) {
      if (!screening.dropped.empty() && screening.dropped[row - all.starts[trial]]) continue;
      rows.push_back(row);
      if (!all.lines.empty()) kept.lines.push_back(all.lines[row]);
    }
    kept.labels.push_back(all.labels[trial]);
    kept.starts.push_back(rows.size());
  }
  kept.table = all.table.select(rows);
  return kept;
}

}  // namespace

std::vector<std::string> index_inputs(const IndexSpec& index) {
  std::vector<std::string> columns = index.columns();
  if (!index.column()) std::erase(columns, kControlRiskLogit);
  return columns;
}

bool reads_control_risk(const IndexSpec& index) {
  return index.columns().size() != index_inputs(index).size();
}

std::vector<std::string> required_columns(const IndexSpec& index, const EffectsSpec& effects) {
  std::vector<std::string> columns = effects.adjust.columns();
  if (index.weights) return columns;
  for (std::string& input : index_inputs(index)) {
    if (std::ranges::find(columns, input) == columns.end()) columns.push_back(std::move(input));
  }
  return columns;
}

bool is_held_out(const Trials& trials, std::size_t trial) {
  return std::ranges::find(trials.holdout, trials.labels[trial]) != trials.holdout.end();
}

bool has_outcome(const Trials& trials, std::size_t trial) {
  return std::ranges::any_of(trials.rows(trial)[trials.outcome.value],
                             [](double value) { return !std::isnan(value); });
}

void tie_times(Trials& trials, std::span<const IndexSpec> indices) {
  std::set<std::string> names;
  std::vector<double> limits;
  if (trials.outcome.time) names.insert(*trials.outcome.time);
  if (trials.outcome.has_horizon()) limits.push_back(trials.outcome.horizon);
  for (const IndexSpec& index : indices) {
    if (index.time()) names.insert(*index.time());
    if (index.learner() && index.learner()->truncate) limits.push_back(*index.learner()->truncate);
  }
  for (const std::string& name : names) {
    Column times = trials.table.at(name);
    parallel_for(trials.labels.size(), [&](std::size_t trial) {
      const Rows rows = trials.rows(trial);
      effects::tie_times(std::span(times.values).subspan(rows.first, rows.count), limits);
    });
    trials.table.set(std::move(times));
  }
}

std::vector<std::string> trials_with_short_follow_up(const Trials& trials) {
  std::vector<std::string> labels;
  if (!trials.outcome.has_horizon()) return labels;
  for (std::size_t trial = 0; trial < trials.labels.size(); ++trial) {
    if (!has_outcome(trials, trial)) continue;
    const Rows rows = trials.rows(trial);
    const auto time = rows[*trials.outcome.time], event = rows[trials.outcome.value],
               treated = rows[trials.treatment];
    using Ending = std::pair<double, bool>;  // the time, and whether it is censored
    std::array<Ending, 2> last = {};
    for (std::size_t i = 0; i < rows.count; ++i)
      last[treated[i] == 1] = std::max(last[treated[i] == 1], {time[i], event[i] == 0});
    const auto is_short = [&](const Ending& end) { return end.second && end.first < trials.outcome.horizon; };
    if (std::ranges::any_of(last, is_short)) labels.push_back(trials.labels[trial]);
  }
  return labels;
}

Cohort::Cohort(const Trials& all, const std::vector<std::string>& required) : all_(all) {
  if (all.complete) return;
  std::vector<Screening> screenings(all.labels.size());
  parallel_for(screenings.size(), [&](std::size_t trial) {
    std::vector<std::string> columns = {all.treatment};
    if (!is_held_out(all, trial) || has_outcome(all, trial)) {
      columns.push_back(all.outcome.value);
      if (all.outcome.time) columns.push_back(*all.outcome.time);
    }
    columns.insert(columns.end(), required.begin(), required.end());
    screenings[trial] = screen_trial(all, trial, columns);
  });
  for (const Screening& screening : screenings) {
    left_out_.insert(left_out_.end(), screening.left_out.begin(), screening.left_out.end());
  }
  if (!left_out_.empty()) kept_ = copy_kept(all, screenings);
}

}  // namespace simrun::analysis
