#include "data/row_expression.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "core/numbers.hpp"
#include "core/text.hpp"
#include "data/date_columns.hpp"
#include "data/labels.hpp"
#include "data/tables/spelling.hpp"

namespace simrun::data {
namespace {

using formula::Expression;

Expression call_of(std::string name, std::vector<Expression> arguments) {
  return {Expression::Kind::call, 0, std::move(name), std::move(arguments), {}, 0};
}

// A string that equals nothing is often a slip, though a new file may just lack the level.
void check_string_occurs(const std::string& text, const Column& column, FileTable& data) {
  if (!column.is_factor() || std::ranges::count(column.levels, text) > 0) return;
  const auto alike = std::ranges::find(column.levels, label_key(text), label_key);
  if (alike != column.levels.end()) {
    throw InputError(fmt::format("column {} spells {} as {}; write it the same way", quote(column.name),
                                 quote(text), quote(*alike)));
  }
  data.notes.push_back(fmt::format("Column {} is compared with {}, which no row holds; the nearest is {}.",
                                   quote(column.name), quote(text), quote(nearest(text, column.levels))));
}

bool is_all_missing(const Column& column) {
  return std::ranges::all_of(column.values, [](double value) { return std::isnan(value); });
}

// Where a blank means "none of these", not "unknown": in a flag, and in ADaM's type of derivation.
bool blank_is_an_answer(const Column& column, const std::string& compared) {
  const std::string name = to_lower(column.name);
  return name == "dtype" || name == "paramtyp" || is_all_missing(column) ||
         (column.levels.size() == 1 && column.levels[0] == compared);
}

class Binder {
 public:
  Binder(FileTable& data, DateUnit unit) : data_(data), unit_(unit) {}

  RowExpression bind(const Expression& source) {
    for (const std::string& name : formula::variables_of(source)) {
      if (!holds_dates(data_, name)) continue;
      dated_.insert(name);
      const std::optional<Clock>& stored = data_.facts_of(name).clock;
      if (unit_ == DateUnit::stored && stored && stored->units_in_day > clock_.units_in_day) clock_ = *stored;
    }
    RowExpression bound{rewrite(source), {}, date_count(source) == 1 ? std::optional(clock_) : std::nullopt};
    for (const std::string& name : formula::variables_of(bound.expression)) bound.inputs.set(input(name));
    return bound;
  }

 private:
  Column input(const std::string& name) {
    if (const auto date = date_inputs_.find(name); date != date_inputs_.end()) {
      Column values = date_values(date->second);
      values.name = name;
      return values;
    }
    if (texts_.contains(name)) return data_.table.at(name);
    Column column = as_numbers(data_, name);
    if (column.is_factor()) convert_answers(column);
    return column;
  }

  Column date_values(const std::string& name) {
    if (unit_ == DateUnit::days || !data_.facts_of(name).clock) return days_of(data_, name);
    data_.note_once(
        fmt::format("Column {} keeps the numbers that the file stores, since the config converts them "
                    "itself. Without that, dates count as days.",
                    quote(name)));
    return data_.table.at(name);
  }

  // 1 for a date, and 0 for the difference of two.
  int date_count(const Expression& expression) const {
    if (expression.kind == Expression::Kind::name) return dated_.contains(expression.text) ? 1 : 0;
    const std::vector<Expression>& arguments = expression.arguments;
    static const std::set<std::string> keeping = {"(",     "I",      "min",     "max",
                                                  "pmin",  "pmax",   "floor",   "ceiling",
                                                  "round", "ifelse", "as.Date", "as.numeric"};
    const bool sum = expression.text == "+" || expression.text == "-";
    if (!sum && !keeping.contains(expression.text)) return 0;
    int count = 0;
    for (std::size_t i = 0; i < arguments.size(); ++i) {
      const int part = unwrapped(arguments[i]).kind == Expression::Kind::text ? 1 : date_count(arguments[i]);
      const bool subtracted = expression.text == "-" && i + 1 == arguments.size();
      count = sum ? count + (subtracted ? -part : part) : std::max(count, part);
    }
    return count;
  }

  static const Expression& unwrapped(const Expression& expression) {
    const Expression& bare = unbracketed(expression);
    const bool wrapped =
        bare.kind == Expression::Kind::call && bare.text == "as.Date" && bare.arguments.size() == 1;
    return wrapped ? unwrapped(bare.arguments[0]) : bare;
  }

  Expression rewrite(const Expression& source) {
    Expression result = source;
    const std::vector<Expression>& arguments = source.arguments;
    if (source.kind == Expression::Kind::name && dated_.contains(source.text)) {
      result.text += " as a date";
      date_inputs_[result.text] = source.text;
    }
    if (source.kind != Expression::Kind::call) return result;
    if (source.text == "difftime" || (source.text == "as.Date" && arguments.size() != 1)) {
      formula::fail_at(
          source.position,
          source.text +
              " is not needed: end - start is in days, and \"date_format\" says how dates are spelt");
    }
    if (source.text == "is.na" && arguments.size() == 1 &&
        unbracketed(arguments[0]).kind == Expression::Kind::name)
      return result;
    if ((source.text == "==" || source.text == "!=") && arguments.size() == 2) {
      for (const std::size_t i : {0, 1}) {
        const Expression &name = unbracketed(arguments[i]), &text = unbracketed(arguments[1 - i]);
        if (name.kind != Expression::Kind::name || text.kind != Expression::Kind::text) continue;
        if (auto comparison = compare_text(source.text, name, text)) return *std::move(comparison);
      }
    }
    const bool beside_date = std::ranges::any_of(arguments, [&](const Expression& argument) {
      return unwrapped(argument).kind != Expression::Kind::text && date_count(argument) == 1;
    });
    for (std::size_t i = 0; i < arguments.size(); ++i) {
      const Expression& bare = unwrapped(arguments[i]);
      result.arguments[i] =
          bare.kind == Expression::Kind::text ? date_literal(bare, beside_date) : rewrite(arguments[i]);
      result.arguments[i].argument_name = arguments[i].argument_name;
    }
    if (source.text == "as.Date" && beside_date) result.text = "floor";
    return result;
  }

  Expression date_literal(const Expression& text, bool beside_date) const {
    const std::optional<double> day = day_of_string(text.text, data_);
    if (!beside_date && !day) return text;
    if (!beside_date) {
      formula::fail_at(text.position,
                       fmt::format("{} is a date, but what stands beside it is not; if the file "
                                   "spells dates in another way, set \"date_format\"",
                                   quote(text.text)));
    }
    if (!day)
      formula::fail_at(text.position, quote(text.text) + " is not a plain date; write it as '2021-03-01'");
    return {Expression::Kind::number, clock_.value(*day + data_.epoch), {}, {}, {}, text.position};
  }

  // None where it is dates that are compared.
  std::optional<Expression> compare_text(const std::string& symbol, const Expression& name, Expression text) {
    const Column& column = data_.table.at(name.text);
    const bool equal = symbol == "==";
    const Expression blank = call_of("is.na", {name}), filled = call_of("!", {blank});
    const auto& aliases = data_.facts_of(name.text).aliases;
    bool is_level = std::ranges::count(column.levels, text.text) > 0;
    if (const auto alias = aliases.find(text.text); !is_level && alias != aliases.end()) {
      text.text = alias->second;
      is_level = true;
    }
    const bool means_missing = trim_cell(text.text).empty() || is_spreadsheet_error(text.text) ||
                               std::ranges::count(data_.format.na, text.text) > 0;
    if (means_missing && !is_level) return equal ? blank : filled;
    if (dated_.contains(name.text) && !is_level) return std::nullopt;

    texts_.insert(name.text);
    check_string_occurs(text.text, column, data_);
    const Expression comparison = call_of(symbol, {name, text});
    if (!blank_is_an_answer(column, text.text)) return comparison;
    if (!column.is_factor()) return equal ? filled : blank;
    return equal ? call_of("&", {filled, comparison}) : call_of("|", {blank, comparison});
  }

  FileTable& data_;
  DateUnit unit_;
  Clock clock_{1, data_.epoch};
  std::set<std::string> dated_;
  std::set<std::string> texts_;
  std::map<std::string, std::string> date_inputs_;  // their columns
};

}  // namespace

const Expression& unbracketed(const Expression& expression) {
  const bool brackets = expression.kind == Expression::Kind::call && expression.text == "(";
  return brackets ? unbracketed(expression.arguments.at(0)) : expression;
}

std::optional<std::size_t> convert_answers(Column& column) {
  std::vector<double> answers;
  answers.reserve(column.levels.size());
  for (const std::string& level : column.levels) answers.push_back(parse_yes_no(level).value_or(kNaN));
  const auto answer = [&](double value) { return answers[static_cast<std::size_t>(value)]; };
  const auto other = std::ranges::find_if(
      column.values, [&](double value) { return !std::isnan(value) && std::isnan(answer(value)); });
  if (other != column.values.end()) return other - column.values.begin();
  for (double& value : column.values) value = std::isnan(value) ? value : answer(value);
  column.levels.clear();
  return std::nullopt;
}

RowExpression bind_expression(const Expression& expression, FileTable& data, DateUnit unit) {
  return Binder(data, unit).bind(expression);
}

}  // namespace simrun::data
