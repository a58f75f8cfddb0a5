#include "data/counted_effect.hpp"

#include <cmath>

#include "data/row_values.hpp"

namespace simrun::data {
namespace {

using effects::Contrast;

// One arm's part of a log ratio, and of its variance.
EffectEstimate part_of_arm(double events, double others, Contrast contrast) {
  if (contrast == Contrast::log_odds_ratio) return {std::log(events / others), 1 / events + 1 / others};
  return {std::log(events / (events + others)), 1 / events - 1 / (events + others)};
}

void check_counts(double events, double total) {
  const auto is_count = [](double x) { return std::isnan(x) || (x >= 0 && x == std::floor(x)); };
  if (is_count(events) && is_count(total) && !(events > total) && total != 0) return;
  throw InputError(fmt::format(
      "{} events among {} participants; both must be whole numbers, without thousands separators, and the "
      "second the larger. List a code for an unknown count under \"missing\"",
      exact_text(events), exact_text(total)));
}

}  // namespace

void read_counted_effect(const EffectSpec& spec, std::span<const std::string> labels, FileTable& data,
                         EffectColumn& effect) {
  const auto numbers = [&](const std::string& name) { return numeric_column(data, name).values; };
  const std::vector<double> e1 = numbers(spec.events.treated), n1 = numbers(spec.totals.treated),
                            e0 = numbers(spec.events.control), n0 = numbers(spec.totals.control);
  effect.spread_column = spec.column;
  std::vector<std::string> corrected;
  for (std::size_t row = 0; row < labels.size(); ++row) {
    in_trial(data, labels, row, spec.events.treated, [&] { check_counts(e1[row], n1[row]); });
    in_trial(data, labels, row, spec.events.control, [&] { check_counts(e0[row], n0[row]); });
    const double size = n1[row] + n0[row];
    const bool empty_cell = e1[row] * e0[row] * (n1[row] - e1[row]) * (n0[row] - e0[row]) == 0;
    const double half = empty_cell ? 0.5 : 0;
    if (empty_cell) corrected.push_back(labels[row]);
    const EffectEstimate treated = part_of_arm(e1[row] + half, n1[row] - e1[row] + half, effect.contrast),
                         control = part_of_arm(e0[row] + half, n0[row] - e0[row] + half, effect.contrast);
    effect.values.push_back(treated.value - control.value);
    effect.variances.push_back(treated.variance + control.variance);
    effect.sizes.push_back(size);
    effect.controls.emplace_back(e0[row], n0[row]);
    if (std::isnan(treated.value - control.value)) effect.lacks[row] = "missing_count";
  }
  data.note_once(fmt::format("The counts in {} and {} give {}.", quote(spec.events.treated),
                             quote(spec.events.control),
                             row_of(effects::kContrasts, effect.contrast).in_words));
  if (corrected.empty()) return;
  data.note_once(fmt::format("In {}, one of those four counts by arm and outcome is 0, so each gains 0.5.",
                             name_trials(corrected)));
}

}  // namespace simrun::data
