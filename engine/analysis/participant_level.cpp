#include "analysis/participant_level.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "analysis/description.hpp"

namespace simrun::analysis {
namespace {

// Rows that have all the index's inputs, and yet do not inform alpha.
void record_unused_rows(const Trials& cohort, std::size_t trial, const IndexSpec& spec,
                        std::span<const double> g, std::vector<LeftOut>& left_out) {
  const Rows rows = cohort.rows(trial);
  std::vector<std::span<const double>> inputs;
  for (const std::string& name : index_inputs(spec)) inputs.push_back(rows[name]);
  const auto weights = spec.weights ? rows[*spec.weights] : std::span<const double>();
  std::array unused = {LeftOut{cohort.labels[trial], "no_weight", spec.weights.value_or("")},
                       LeftOut{cohort.labels[trial], "no_prediction"}};
  for (std::size_t i = 0; i < rows.count; ++i) {
    const bool weighted = weights.empty() || weights[i] > 0;
    if (weighted && std::isfinite(g[i])) continue;
    if (std::ranges::any_of(inputs, [&](auto input) { return std::isnan(input[i]); })) continue;
    LeftOut& entry = unused[weighted ? 1 : 0];
    ++entry.rows;
    if (!cohort.lines.empty()) entry.lines.push_back(cohort.lines[rows.first + i]);
  }
  for (LeftOut& entry : unused) {
    if (entry.rows > 0) left_out.push_back(std::move(entry));
  }
}

}  // namespace

ParticipantLevel examine_participants(const Trials& trials, const IndexSpec& spec, const EffectsSpec& effects,
                                      double level, IndexResult& result) {
  ParticipantLevel found;
  if (!spec.column() && !result.fit) return found;
  const Cohort cohort(trials, required_columns(spec, effects));
  const Trials& kept = cohort.trials();
  const bool events = outcome_is_event(kept);
  const bool has_response = !spec.time() && (!kept.outcome.time || kept.outcome.has_horizon());
  std::vector<AssociationSums> associations;
  for (std::size_t trial = 0; trial < kept.labels.size(); ++trial) {
    const IndexValues g(kept, trial, result.ready(spec));
    // Without any value the whole trial is left out, and has its own reason.
    if (std::ranges::all_of(g.values(), [](double value) { return std::isnan(value); })) continue;
    record_unused_rows(kept, trial, spec, g.values(), result.left_out);
    if (!has_outcome(kept, trial)) continue;
    if (!is_held_out(kept, trial)) associations.push_back(association_in(kept, trial, spec, g.values()));
    if (!has_response) continue;
    Response target = response(kept, trial);
    if (spec.weights) {
      std::ranges::transform(target.weight, kept.rows(trial)[*spec.weights], target.weight.begin(),
                             std::multiplies());
    }
    found.outcome_by_index.push_back(
        outcome_curve(kept.labels[trial], g.values(), target.value, target.weight));
    if (!events) continue;
    found.roc.push_back({kept.labels[trial], is_held_out(kept, trial),
                         weighted_roc(g.values(), target.value, target.weight)});
  }
  if (!associations.empty()) found.association = pool_associations(associations, level);
  return found;
}

}  // namespace simrun::analysis
