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
#include "meta/interval.hpp"

namespace simrun::data {
namespace {

using effects::Contrast;

constexpr double kUsualLevel = 0.95;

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
  if (mentions(text, {"hr", "ahr", "hazard"})) return Contrast::log_hazard_ratio;
  if (mentions(text, {"or", "aor", "odds"})) return Contrast::log_odds_ratio;
  if (mentions(text, {"rr", "risk", "rate", "irr", "gmr", "median"})) return Contrast::log_ratio;
  return std::nullopt;
}

Contrast kind_of_ratio(const Column& column) {
  auto named = ratio_named_in(column.name);
  if (!named && column.is_factor()) named = ratio_named_in(column.levels.front());
  const bool survival =
      mentions(column.name, {"os", "pfs", "rpfs", "dfs", "idfs", "efs", "rfs", "mfs", "ttp", "survival"});
  return named.value_or(survival ? Contrast::log_hazard_ratio : Contrast::log_ratio);
}

class PublishedEffect {
 public:
  PublishedEffect(const EffectSpec& spec, std::span<const std::string> labels, FileTable& data)
      : spec_(spec), labels_(labels), data_(data), ratio_(spec.form == EffectSpec::Form::ratio) {
    const bool apart = !spec.lower.empty();
    if (apart) estimates_ = numeric_column(data, spec.column).values;
    if (apart && spec.lower != spec.upper) {
      lowers_ = numeric_column(data, spec.lower).values;
      uppers_ = numeric_column(data, spec.upper).values;
    }
    if (!spec.level_column.empty()) levels_ = numeric_column(data, spec.level_column).values;
    limits_column_ = apart ? spec.lower : spec.column;
    level_ = spec.level.value_or(level_in_heading(limits_column_).value_or(kUsualLevel));
  }

  void read(EffectColumn& effect) {
    effect.spread_column = limits_column_;
    std::set<double> levels;
    for (std::size_t row = 0; row < labels_.size(); ++row) {
      const Reported reported = reported_in(row);
      check(reported, row);
      const double width = on_scale(reported.upper) - on_scale(reported.lower);
      effect.values.push_back(on_scale(reported.estimate));
      effect.variances.push_back(square(width / (2 * meta::normal_multiplier(reported.level))));
      if (std::isnan(width)) continue;
      levels.insert(reported.level);
      if (is_lopsided(reported)) effect.lopsided.push_back(labels_[row]);
    }
    if (levels.empty()) {
      throw InputError(
          fmt::format(R"({}: no cell of column {} has limits; name their columns under "lower" and "upper")",
                      spec_.place, quote(limits_column_)));
    }
    std::vector<std::string> percents;
    percents.reserve(levels.size());
    for (const double level : levels) percents.push_back(fmt::format("{:g}%", 100 * level));
    data_.note_once(fmt::format(
        "Column {} holds {}, with standard errors from {} limits.", quote(spec_.column),
        ratio_ ? "ratios, which are analysed as logarithms" : "differences", join(percents, " and ")));
  }

 private:
  struct Reported {
    double estimate = kNaN;
    double lower = kNaN;
    double upper = kNaN;
    double level = kNaN;
    std::size_t decimals = 0;
  };

  double on_scale(double value) const { return ratio_ ? std::log(value) : value; }

  [[noreturn]] void fail(std::size_t row, const std::string& column, const std::string& problem) const {
    throw InputError(
        fmt::format("{}: trial {} has {}", data_.place(row, column), quote(labels_[row]), problem));
  }

  Reported reported_in(std::size_t row) const {
    Reported reported{.level = level_};
    if (!estimates_.empty()) reported.estimate = estimates_[row];
    if (lowers_.empty()) {
      read_cell(row, reported);
    } else {
      reported.lower = lowers_[row];
      reported.upper = uppers_[row];
    }
    for (const double number : {reported.estimate, reported.lower, reported.upper})
      reported.decimals = std::max(reported.decimals, decimals_of(number));
    if (levels_.empty() || std::isnan(levels_[row])) return reported;
    reported.level = levels_[row] > 1 ? levels_[row] / 100 : levels_[row];
    if (!(reported.level >= 0.5 && reported.level < 1))
      fail(row, spec_.level_column, fmt::format("the level {}; write it as 0.95 or as 95", levels_[row]));
    return reported;
  }

  void read_cell(std::size_t row, Reported& reported) const {
    const std::string text = cell_text(data_.table.at(limits_column_), row);
    if (text.empty()) return;
    const std::size_t count = estimates_.empty() ? 3 : 2;
    const PrintedInterval read = read_printed_interval(text, count);
    const bool unreported = mentions(text, {"nr", "ne", "na", "nc", "not", "inf", "infinity"});
    const bool incomplete =
        read.numbers.size() < count && (unreported || (count == 3 && read.numbers.size() == 1));
    if (incomplete && count == 3 && !read.numbers.empty()) reported.estimate = read.numbers.front();
    if (incomplete) return;
    if (read.numbers.size() != count || read.plus_minus ||
        std::ranges::any_of(read.numbers, [](double x) { return std::isnan(x); })) {
      fail(row, limits_column_,
           fmt::format("{}, which is not {}; write it as {}, or list it under \"missing\"", quote(text),
                       count == 3 ? "an estimate with two limits" : "two limits",
                       count == 3 ? "0.76 (0.61 to 0.96)" : "0.61 to 0.96"));
    }
    if (read.may_group && !ratio_ && data_.format.decimal != ',') {
      fail(row, limits_column_,
           quote(text) +
               R"(; remove thousands separators, or, if the comma is the decimal mark, set "decimal": ",")");
    }
    if (count == 3) reported.estimate = read.numbers.front();
    reported.lower = read.numbers[count - 2];
    reported.upper = read.numbers.back();
    reported.level = read.level.value_or(level_);
    reported.decimals = read.decimals;
  }

  void check(const Reported& reported, std::size_t row) const {
    const auto [estimate, lower, upper, level, decimals] = reported;
    const std::string shown = fmt::format("{} with the limits {} and {}", exact_text(estimate),
                                          exact_text(lower), exact_text(upper));
    if (ratio_ && (estimate < 0 || lower < 0 || upper < 0))
      fail(row, spec_.column,
           shown + R"(, but a ratio is positive; give logarithms under "difference", not "ratio")");
    if (ratio_ && (estimate == 0 || lower == 0))
      fail(row, spec_.column, shown + ", and 0 has no logarithm; give more digits, or leave the cell blank");
    if (lower >= upper)
      fail(row, limits_column_, shown + "; put the lower limit first, with digits enough to tell them apart");
    if (estimate < lower || estimate > upper)
      fail(row, spec_.column,
           shown + ", which should be about symmetric around it, and do not even hold it; correct the slip");
  }

  // Wald limits are symmetric on the analysis's scale, and profile or exact ones nearly so.
  bool is_lopsided(const Reported& reported) const {
    constexpr double kFar = 0.15;  // of half the width
    const double rounding = 0.5 * std::pow(10.0, -static_cast<double>(reported.decimals));
    const auto middle = [&](double shift) {
      return (on_scale(reported.lower + shift) + on_scale(reported.upper + shift)) / 2;
    };
    const double gap = std::max(on_scale(reported.estimate - rounding) - middle(rounding),
                                middle(-rounding) - on_scale(reported.estimate + rounding));
    return gap > kFar * (on_scale(reported.upper) - on_scale(reported.lower)) / 2;
  }

  const EffectSpec& spec_;
  std::span<const std::string> labels_;
  FileTable& data_;
  bool ratio_;
  std::string limits_column_;
  double level_;
  // Each is empty unless it has a column of its own.
  std::vector<double> estimates_, lowers_, uppers_, levels_;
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
  if (form == Form::plain) {
    requests.push_back({column, Kind::number});
    return spread.request(requests);
  }
  const auto add = [&](const std::string& name, Kind kind) {
    if (!name.empty()) requests.push_back({name, kind, false, {}, unreported_marks()});
  };
  add(column, lower.empty() ? Kind::text : Kind::number);
  for (const std::string& limit : {lower, upper}) add(limit, lower == upper ? Kind::text : Kind::number);
  add(level_column, Kind::number);
}

EffectColumn read_effect(const EffectSpec& spec, std::span<const std::string> labels, FileTable& data) {
  EffectColumn effect;
  effect.column = spec.column;
  effect.form = spec.form;
  const bool ratio = spec.form == EffectSpec::Form::ratio;
  effect.contrast =
      spec.contrast.value_or(ratio ? kind_of_ratio(data.table.at(spec.column)) : Contrast::difference);
  if (spec.form == EffectSpec::Form::plain) {
    read_plain_effect(spec, labels, data, effect);
  } else {
    PublishedEffect(spec, labels, data).read(effect);
  }
  return effect;
}

std::string cell_text(const Column& column, std::size_t row) {
  const double value = column.values[row];
  if (std::isnan(value)) return "";
  return column.is_factor() ? column.levels[static_cast<std::size_t>(value)] : exact_text(value);
}

}  // namespace simrun::data
