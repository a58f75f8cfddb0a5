#include "data/effect_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/numbers.hpp"
#include "core/text.hpp"
#include "data/counted_effect.hpp"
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
    }
    note_sources(limits);
    effect_.reported = std::move(rows_);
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
  add(column, has_number_columns(*this));
  for (const std::string& limit : {lower, upper}) add(limit, lower != upper && has_number_columns(*this));
  for (const std::string& name : {p, events.control, totals.treated, totals.control}) add(name, false);
  for (const std::string& name : {level_column, se}) add(name, true);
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
