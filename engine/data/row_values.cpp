#include "data/row_values.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "core/error.hpp"
#include "core/numbers.hpp"
#include "core/text.hpp"
#include "data/labels.hpp"
#include "data/tables/spelling.hpp"
#include "formula/program.hpp"

namespace simrun::data {
namespace {

using formula::Expression;
using ComparedStrings = std::map<std::string, std::set<std::string>>;

const Expression& unbracketed(const Expression& expression) {
  const bool brackets = expression.kind == Expression::Kind::call && expression.text == "(";
  return brackets ? unbracketed(expression.arguments.at(0)) : expression;
}

void collect_strings(const Expression& expression, ComparedStrings& strings) {
  const std::vector<Expression>& arguments = expression.arguments;
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    collect_strings(arguments[i], strings);
    if (arguments.size() != 2) continue;
    const Expression& name = unbracketed(arguments[i]);
    const Expression& other = unbracketed(arguments[1 - i]);
    if (name.kind == Expression::Kind::name && other.kind == Expression::Kind::text) {
      strings[name.text].insert(other.text);
    }
  }
}

// A string that equals nothing is often a slip, though a new file may just lack the level.
void check_string_occurs(const std::string& text, const Column& column, FileTable& data) {
  if (!column.is_factor() || std::ranges::find(column.levels, text) != column.levels.end()) return;
  const auto alike = std::ranges::find(column.levels, label_key(text), label_key);
  if (alike != column.levels.end()) {
    throw InputError(fmt::format("column {} spells {} as {}; write it the same way", quote(column.name),
                                 quote(text), quote(*alike)));
  }
  data.notes.push_back(fmt::format("Column {} is compared with {}, which no row holds; the nearest is {}.",
                                   quote(column.name), quote(text), quote(nearest(text, column.levels))));
}

// Yes and no as 1 and 0. Returns the first row that holds other text, if any.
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

Table inputs_of(const Expression& expression, FileTable& data) {
  ComparedStrings strings;
  collect_strings(expression, strings);
  Table inputs;
  for (const std::string& name : formula::variables_of(expression)) {
    Column column = strings.contains(name) ? data.table.at(name) : as_numbers(data, name);
    if (column.is_factor() && !strings.contains(name)) convert_answers(column);
    for (const std::string& text : strings[name]) check_string_occurs(text, column, data);
    inputs.set(std::move(column));
  }
  return inputs;
}

}  // namespace

std::vector<double> evaluate_rows(const Expression& expression, FileTable& data, const std::string& place) {
  try {
    const Table inputs = inputs_of(expression, data);
    return formula::evaluate(expression, Rows(inputs, 0, data.lines.size()));
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", place, error.what()));
  }
}

std::vector<double> evaluate_condition(const Expression& expression, FileTable& data,
                                       const std::string& place) {
  // Alone, text would evaluate to the positions of its levels.
  const Expression& bare = unbracketed(expression);
  std::vector<double> values = bare.kind == Expression::Kind::name ? numeric_column(data, bare.text).values
                                                                   : evaluate_rows(expression, data, place);
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (values[row] == 0 || values[row] == 1 || std::isnan(values[row])) continue;
    throw InputError(fmt::format("{}: {} is {} at {} of {}, not TRUE or FALSE; write a comparison", place,
                                 quote(formula::deparse(expression)), values[row], data.line_name(row),
                                 data.file));
  }
  return values;
}

Column numeric_column(const FileTable& data, const std::string& column) {
  Column numbers = as_numbers(data, column);
  if (!numbers.is_factor()) return numbers;
  if (const auto row = convert_answers(numbers)) {
    const std::string& text = numbers.levels[static_cast<std::size_t>(numbers.values[*row])];
    throw InputError(
        fmt::format("{}: {} is not a number; recode the column with a \"derive\" step, or, if it "
                    "means missing, list it under \"missing\"",
                    data.place(*row, column), quote(text)));
  }
  return numbers;
}

void keep_rows(FileTable& data, std::span<const std::size_t> rows) {
  std::vector<std::uint32_t> lines;
  lines.reserve(rows.size());
  for (const std::size_t row : rows) lines.push_back(data.lines[row]);
  data.lines = std::move(lines);
  data.table.keep(rows);
}

}  // namespace simrun::data
