#include "data/row_values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/error.hpp"
#include "core/numbers.hpp"
#include "core/text.hpp"
#include "data/labels.hpp"
#include "data/tables/spelling.hpp"
#include "formula/program.hpp"

namespace simrun::data {

namespace {

constexpr std::string_view kDilutionsRemedy =
    ". To read 1:40 as 40, first name the column in a \"dilutions\" step";

bool is_dilution(const std::string& text) { return parse_dilution(text).has_value(); }

}  // namespace

using formula::Expression;

bool reads_dilutions(const Expression& expression, const FileTable& data) {
  return std::ranges::any_of(formula::variables_of(expression), [&](const std::string& name) {
    const Column* const column = data.table.find(name);
    return column != nullptr && std::ranges::any_of(column->levels, is_dilution);
  });
}

RowValues evaluate_rows(const Expression& expression, FileTable& data, const std::string& place,
                        DateUnit unit) {
  try {
    const RowExpression bound = bind_expression(expression, data, unit);
    return {formula::evaluate(bound.expression, Rows(bound.inputs, 0, data.lines.size())), bound.clock};
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}{}", place, error.what(),
                                 reads_dilutions(expression, data) ? kDilutionsRemedy : ""));
  }
}

std::vector<double> evaluate_condition(const Expression& expression, FileTable& data,
                                       const std::string& place, DateUnit unit) {
  // Alone, text would evaluate to the positions of its levels.
  const Expression& bare = unbracketed(expression);
  std::vector<double> values = bare.kind == Expression::Kind::name
                                   ? numeric_column(data, bare.text).values
                                   : evaluate_rows(expression, data, place, unit).values;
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
                    "means missing, list it under \"missing\"{}",
                    data.place(*row, column), quote(text), is_dilution(text) ? kDilutionsRemedy : ""));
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
