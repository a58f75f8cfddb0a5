#pragma once

#include <optional>
#include <string>

#include "data/tables/table_file.hpp"
#include "formula/expression.hpp"

namespace simrun::data {

// What an expression gets of a date that a file stores in seconds; see stored_seconds.hpp.
enum class DateUnit { days, stored };

// A user's expression, made ready for a file: dates are numbers, and blanks can be compared.
struct RowExpression {
  formula::Expression expression;
  Table inputs;
  std::optional<Clock> clock;  // if its value is itself a date
};

// A column of digits or value labels counts as text where the expression compares it with a string,
// and as numbers otherwise.
RowExpression bind_expression(const formula::Expression& expression, FileTable& data, DateUnit unit);

// Yes and no as 1 and 0. Returns the first row that holds other text, if any.
std::optional<std::size_t> convert_answers(Column& column);

const formula::Expression& unbracketed(const formula::Expression& expression);

}  // namespace simrun::data
