#include "data/counted_effect.hpp"

#include <cmath>

#include "data/tables/spelling.hpp"

namespace simrun::data {
namespace {

using effects::Contrast;

// NaN is not reported.
struct ArmCounts {
  double events = kNaN;
  double total = kNaN;

  bool has_empty_cell() const { return events == 0 || events == total; }
};

void check_counts(const ArmCounts& arm) {
  const bool code = arm.events == arm.total && arm.events >= 999 && is_usual_missing_code(arm.events);
  if (!(arm.events > arm.total) && arm.total != 0 && !code) return;
  throw InputError(fmt::format(
      "{} events among {} participants; correct that, or list a code for an unknown count under \"missing\"",
      exact_text(arm.events), exact_text(arm.total)));
}

EffectEstimate effect_of(const ArmCounts& treated, const ArmCounts& control, Contrast contrast) {
  const double half = treated.has_empty_cell() || control.has_empty_cell() ? 0.5 : 0;
  const auto part = [&](const ArmCounts& arm) -> EffectEstimate {
    const double events = arm.events + half, others = arm.total - arm.events + half;
    if (contrast == Contrast::log_odds_ratio) return {std::log(events / others), 1 / events + 1 / others};
    return {std::log(events / (events + others)), 1 / events - 1 / (events + others)};
  };
  const EffectEstimate one = part(treated), other = part(control);
  return {one.value - other.value, one.variance + other.variance};
}

// "30/200" or "30 of 200", perhaps with a percentage in brackets. One number alone is both.
std::optional<ArmCounts> parse_counts(std::string_view text) {
  const std::size_t bracket = text.find('(');
  if (bracket != std::string_view::npos && text.ends_with(')')) text = text.substr(0, bracket);
  const std::size_t slash = text.find('/'), mark = std::min(slash, text.find(" of "));
  const auto events = parse_count(text.substr(0, mark));
  const auto total =
      mark == std::string_view::npos ? events : parse_count(text.substr(mark + (mark == slash ? 1 : 4)));
  return events && total ? std::optional(ArmCounts{*events, *total}) : std::nullopt;
}

bool has_two_counts(std::string_view text) {
  return text.find('/') != std::string_view::npos || text.find(" of ") != std::string_view::npos;
}

ArmCounts counts_in_row(const std::string& events, const std::string& totals,
                        std::span<const std::string> labels, const FileTable& data, std::size_t row) {
  const auto read = [&](const std::string& column) {
    return in_trial(data, labels, row, column, [&] {
      std::string text = cell_text(data.table.at(column), row);
      if (text.empty()) return ArmCounts{};
      if (text.ends_with(data.format.decimal.value_or('.') + std::string("000"))) {
        if (!data.format.decimal)
          throw InputError(quote(text) +
                           ", whose point may separate thousands; remove it, or set \"decimal\"");
        text.resize(text.size() - 4);
      }
      const std::optional<ArmCounts> counts = parse_counts(text);
      if (counts && (events != totals || has_two_counts(text))) return *counts;
      throw InputError(fmt::format("{}, which is not {}; correct it, or list it under \"missing\"",
                                   quote(text),
                                   events == totals ? "events and participants, as in 30/200" : "a count"));
    });
  };
  const ArmCounts arm{read(events).events, read(totals).total};
  in_trial(data, labels, row, events, [&] { check_counts(arm); });
  return arm;
}

void smooth(EffectColumn& effect) {
  std::vector<effects::TrialEvents> known;
  for (std::size_t row = 0; row < effect.counts.size(); ++row) {
    if (effect.lacks[row].empty()) known.push_back(effect.counts[row]);
  }
  const double pooled = effects::pooled_ratio(known, effect.contrast);
  for (std::size_t row = 0; row < effect.counts.size(); ++row) {
    if (!effect.lacks[row].empty()) continue;
    const effects::TrialEffect one = effects::smoothed({}, effect.counts[row], pooled, effect.contrast);
    effect.values[row] = one.beta;
    effect.variances[row] = one.var_beta;
    if (std::isnan(one.beta)) effect.lacks[row] = "zero_event_arm";
  }
}

}  // namespace

std::optional<EffectEstimate> read_printed_counts(std::string_view text, Contrast contrast) {
  const std::string lower = to_lower(text);
  for (const std::string_view between : {"versus", "vs.", "vs", " v ", ";", ", "}) {
    const std::size_t at = lower.find(between);
    if (at == std::string::npos) continue;
    const std::string_view first = trim_cell(text.substr(0, at)),
                           second = trim_cell(text.substr(at + between.size()));
    const std::optional<ArmCounts> treated = parse_counts(first), control = parse_counts(second);
    if (!treated || !control || !has_two_counts(first) || !has_two_counts(second)) continue;
    if (!effects::is_ratio_of_means(contrast)) {
      throw InputError(fmt::format("{}: the effect on the surrogate is {}, which counts by arm do not give",
                                   quote(text), row_of(effects::kContrasts, contrast).in_words));
    }
    if (treated->events > treated->total || control->events > control->total ||
        treated->total * control->total == 0)
      throw InputError(quote(text) +
                       ": write each arm's events and then its participants, the treated arm first");
    return effect_of(*treated, *control, contrast);
  }
  return std::nullopt;
}

void read_counted_effect(const EffectSpec& spec, std::span<const std::string> labels, FileTable& data,
                         EffectColumn& effect) {
  effect.spread_column = spec.column;
  std::vector<std::string> corrected;
  for (std::size_t row = 0; row < labels.size(); ++row) {
    const ArmCounts treated = counts_in_row(spec.events.treated, spec.totals.treated, labels, data, row),
                    control = counts_in_row(spec.events.control, spec.totals.control, labels, data, row);
    const EffectEstimate one = effect_of(treated, control, effect.contrast);
    effect.values.push_back(one.value);
    effect.variances.push_back(one.variance);
    effect.counts.push_back({{control.events, control.total}, {treated.events, treated.total}});
    if (std::isnan(one.value)) {
      effect.lacks[row] = "missing_count";
    } else if (treated.has_empty_cell() || control.has_empty_cell()) {
      corrected.push_back(labels[row]);
    }
  }
  data.note_once(fmt::format("The counts in {} and {} give {}.", quote(spec.events.treated),
                             quote(spec.events.control),
                             row_of(effects::kContrasts, effect.contrast).in_words));
  if (spec.smoothed) {
    smooth(effect);
    data.notes.emplace_back("The effects on the outcome are smoothed, for few events.");
  }
  if (spec.smoothed || corrected.empty()) return;
  data.note_once(fmt::format("In {}, one of those four counts by arm and outcome is 0, so each gains 0.5.",
                             name_trials(corrected)));
}

}  // namespace simrun::data
