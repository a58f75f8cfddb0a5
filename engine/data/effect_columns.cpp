#include "data/effect_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/numbers.hpp"
#include "core/text.hpp"
#include "data/meaning/words.hpp"
#include "data/row_values.hpp"
#include "data/tables/printed_interval.hpp"
#include "data/tables/spelling.hpp"

namespace simrun::data {
namespace {

using effects::Contrast;

// How journals mark what a trial did not report.
std::vector<std::string> unreported_marks() {
  return {
      "NR",           "nr", "N/R", "NE", "N/E", "NC",  "ND", "n.a.",         "n.r.",         "-",
      "--",           "–",  "—",   "··", "..",  "...", "…",  "not reported", "Not reported", "not estimable",
      "Not estimable"};
}

std::size_t decimals_of(double number) {
  const std::string text = exact_text(number);
  const std::size_t point = text.find('.');
  return text.find('e') != std::string::npos ? 15 : point == std::string::npos ? 0 : text.size() - point - 1;
}

// It changes the words of the output, and no number.
std::optional<Contrast> ratio_named_in(std::string_view text) {
  if (mentions(text, {"hr", "ahr", "hazard", "loghr", "lnhr", "lhr"})) return Contrast::log_hazard_ratio;
  if (mentions(text, {"or", "aor", "odds"})) return Contrast::log_odds_ratio;
  if (mentions(text, {"rr", "risk", "rate", "irr", "gmr", "median"})) return Contrast::log_ratio;
  return std::nullopt;
}

Contrast kind_of_ratio(const Column& column) {
  if (!ratio_named_in(column.name) && column.is_factor()) {
    if (const auto named = ratio_named_in(column.levels.front())) return *named;
  }
  return ratio_named_by(column.name);
}

// Returns work(), and names the row in an InputError that it throws.
template <typename Work>
auto in_trial(const FileTable& data, std::span<const std::string> labels, std::size_t row,
              const std::string& column, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(
        fmt::format("{}: trial {} has {}", data.place(row, column), quote(labels[row]), error.what()));
  }
}

// Efficacies are read as text, since they may have a percent sign.
bool has_number_columns(const EffectSpec& spec) {
  return !spec.lower.empty() && spec.form != EffectForm::efficacy;
}

class PublishedEffect {
 public:
  PublishedEffect(const EffectSpec& spec, std::span<const std::string> labels, FileTable& data,
                  EffectColumn& effect)
      : spec_(spec), labels_(labels), data_(data), effect_(effect), rows_(labels.size()) {}

  void read() {
    const std::string& limits = spec_.lower.empty() ? spec_.column : spec_.lower;
    EffectNotation& notation = effect_.notation;
    notation.level = spec_.level.value_or(level_in_heading(limits).value_or(notation.level));
    effect_.spread_column = !spec_.se.empty() ? spec_.se : !spec_.p.empty() ? spec_.p : limits;
    gather();
    notation.percent = notation.is_efficacy() && std::ranges::any_of(rows_, &ReportedEffect::shows_percent);
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      const EffectEstimate one =
          in_trial(data_, labels_, row, spec_.column, [&] { return estimate_of(rows_[row], notation); });
      effect_.values.push_back(one.value);
      effect_.variances.push_back(one.variance);
      effect_.lacks[row] = one.lack;
      if (one.lopsided) effect_.lopsided.push_back(labels_[row]);
    }
    note_sources(limits);
  }

 private:
  void gather() {
    const EffectNotation& notation = effect_.notation;
    each_cell(spec_.p, [&](auto text, ReportedEffect& row) { add_p_value_cell(text, spec_.p, row); });
    if (spec_.lower.empty()) {
      each_cell(spec_.column, [&](auto text, auto& row) { add_estimate_cell(text, notation, row); });
    } else {
      read_numbers(spec_.column, &ReportedEffect::estimate);
    }
    if (spec_.lower == spec_.upper) {
      each_cell(spec_.lower, [&](auto text, auto& row) { add_limits_cell(text, notation, row); });
    } else {
      read_numbers(spec_.lower, &ReportedEffect::lower);
      read_numbers(spec_.upper, &ReportedEffect::upper);
    }
    each_number(spec_.se, [](double se, ReportedEffect& row) { row.se = se; });
    each_number(spec_.level_column, [](double level, ReportedEffect& row) {
      row.level = level > 1 ? level / 100 : level;
      if (!(row.level >= 0.5 && row.level < 1))
        throw InputError(fmt::format("the level {}; write it as 0.95 or as 95", level));
    });
  }

  // These two pass over an unnamed column, and missing cells.
  template <typename Take>
  void each_cell(const std::string& name, const Take& take) {
    for (std::size_t row = 0; !name.empty() && row < rows_.size(); ++row) {
      const std::string text = cell_text(data_.table.at(name), row);
      if (!text.empty())
        in_trial(data_, labels_, row, name, [&] { take(std::string_view(text), rows_[row]); });
    }
  }

  template <typename Take>
  void each_number(const std::string& name, const Take& take) {
    if (name.empty()) return;
    const std::vector<double> values = numeric_column(data_, name).values;
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      if (!std::isnan(values[row]))
        in_trial(data_, labels_, row, name, [&] { take(values[row], rows_[row]); });
    }
  }

  void read_numbers(const std::string& name, double ReportedEffect::*part) {
    const auto take = [&](double number, ReportedEffect& row) {
      row.*part = number;
      row.decimals = std::max(row.decimals, decimals_of(number));
    };
    if (has_number_columns(spec_)) return each_number(name, take);
    each_cell(name, [&](std::string_view text, ReportedEffect& row) {
      row.percent_sign = row.percent_sign || text.ends_with('%');
      std::string ascii;
      const auto number = parse_typeset_decimal(
          trim_cell(text.substr(0, text.size() - (text.ends_with('%') ? 1 : 0))), ascii);
      if (!number)
        throw InputError(quote(text) + ", which is not a number; correct it, or list it under \"missing\"");
      take(*number, row);
    });
  }

  void note_sources(const std::string& limits) {
    const EffectNotation& notation = effect_.notation;
    std::set<double> levels;
    bool given = false, tested = false;
    for (const ReportedEffect& row : rows_) {
      const bool has_se = !std::isnan(row.se), has_limits = !std::isnan(row.upper - row.lower);
      if (has_limits && !has_se) levels.insert(row.level.value_or(notation.level));
      given = given || has_se;
      tested = tested || (!has_se && !has_limits && !std::isnan(row.p));
    }
    std::vector<std::string> percents, sources;
    percents.reserve(levels.size());
    for (const double level : levels) percents.push_back(fmt::format("{:g}%", 100 * level));
    if (given)
      sources.emplace_back(notation.is_logged() ? "as given, taken as those of the logarithms" : "as given");
    if (!levels.empty()) sources.push_back("from " + join(percents, " and ") + " limits");
    if (tested) sources.emplace_back("from two-sided p-values");
    if (sources.empty()) {
      throw InputError(fmt::format(R"({}: no cell of column {} has limits; name their columns under "lower" )"
                                   R"(and "upper", or a column under "se" or "p")",
                                   spec_.place, quote(limits)));
    }
    const std::string kind = notation.is_efficacy()
                                 ? fmt::format("efficacies {}, which are analysed as log ratios",
                                               notation.percent ? "in percent" : "as fractions")
                             : notation.is_logged() ? "ratios, which are analysed as logarithms"
                                                    : "differences";
    data_.note_once(fmt::format("Column {} holds {}, with standard errors {}.", quote(spec_.column), kind,
                                join(sources, ", or ")));
  }

  const EffectSpec& spec_;
  std::span<const std::string> labels_;
  FileTable& data_;
  EffectColumn& effect_;
  std::vector<ReportedEffect> rows_;
};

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

void read_plain_effect(const EffectSpec& spec, std::span<const std::string> labels, const FileTable& data,
                       EffectColumn& effect) {
  const Column* const spread = spec.spread.find(data.table);
  if (spread == nullptr) {
    throw InputError(
        fmt::format(R"({0}: {1} has no column '{2}' or '{3}'; name the column under the key {2} or {3}, or )"
                    R"(give the effect as {{"ratio": ..., "lower": ..., "upper": ...}})",
                    spec.place, data.file, spec.spread.first, spec.spread.second));
  }
  const bool is_error = spec.spread.is_second(data.table);
  effect.spread_column = spread->name;
  effect.values = numeric_column(data, spec.column).values;
  effect.variances = numeric_column(data, spread->name).values;
  for (std::size_t row = 0; row < labels.size(); ++row) {
    double& value = effect.variances[row];
    if (value < 0) {
      throw InputError(fmt::format("{}: trial {} has a negative {}, {}; correct it",
                                   data.place(row, spread->name), quote(labels[row]),
                                   is_error ? "standard error" : "variance", value));
    }
    if (is_error) value = square(value);
  }
}

}  // namespace

void EitherColumn::request(std::vector<ColumnRequest>& requests) const {
  for (const std::string& name : {first, second}) {
    if (!name.empty())
      requests.push_back({name, ColumnRequest::Kind::number, !first.empty() && !second.empty()});
  }
}

const Column* EitherColumn::find(const Table& table) const {
  return table.find(is_second(table) ? second : first);
}

void EffectSpec::request(std::vector<ColumnRequest>& requests) const {
  using Kind = ColumnRequest::Kind;
  if (form == EffectForm::plain) {
    requests.push_back({column, Kind::number});
    return spread.request(requests);
  }
  const auto add = [&](const std::string& name, bool number) {
    if (!name.empty())
      requests.push_back({name, number ? Kind::number : Kind::text, false, {}, unreported_marks()});
  };
  add(column, form == EffectForm::counts || has_number_columns(*this));
  for (const std::string& limit : {lower, upper}) add(limit, lower != upper && has_number_columns(*this));
  add(p, false);
  for (const std::string& name : {level_column, se, events.control, totals.treated, totals.control})
    add(name, true);
}

Contrast ratio_named_by(const std::string& column) {
  const bool survival =
      mentions(column, {"os", "pfs", "rpfs", "dfs", "idfs", "efs", "rfs", "mfs", "ttp", "survival"});
  return ratio_named_in(column).value_or(survival ? Contrast::log_hazard_ratio : Contrast::log_ratio);
}

EffectColumn read_effect(const EffectSpec& spec, std::span<const std::string> labels, FileTable& data) {
  EffectColumn effect;
  effect.column = spec.column;
  effect.notation = {.form = spec.form, .decimal = data.format.decimal};
  effect.lacks.resize(labels.size());
  effect.contrast =
      spec.contrast.value_or(spec.form == EffectForm::ratio ? kind_of_ratio(data.table.at(spec.column))
                             : effect.notation.is_logged()  ? Contrast::log_ratio
                                                            : Contrast::difference);
  if (spec.form == EffectForm::plain) {
    read_plain_effect(spec, labels, data, effect);
  } else if (spec.form == EffectForm::counts) {
    read_counted_effect(spec, labels, data, effect);
  } else {
    PublishedEffect(spec, labels, data, effect).read();
  }
  return effect;
}

std::string cell_text(const Column& column, std::size_t row) {
  const double value = column.values[row];
  if (std::isnan(value)) return "";
  return column.is_factor() ? column.levels[static_cast<std::size_t>(value)] : exact_text(value);
}

}  // namespace simrun::data
