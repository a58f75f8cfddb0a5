#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "data/row_expression.hpp"

namespace simrun::data {

struct RowValues {
  std::vector<double> values;
  std::optional<Clock> clock;  // if they are dates
};

// An expression's value in each row; see row_expression.hpp. Errors start with `place`.
RowValues evaluate_rows(const formula::Expression& expression, FileTable& data, const std::string& place,
                        DateUnit unit);

// Whether one of its columns holds text such as 1:40.
bool reads_dilutions(const formula::Expression& expression, const FileTable& data);

// As evaluate_rows, for an expression that must be TRUE, FALSE or missing.
std::vector<double> evaluate_condition(const formula::Expression& expression, FileTable& data,
                                       const std::string& place, DateUnit unit = DateUnit::days);

// A column that must hold numbers, or yes and no. Text is an InputError that names its line.
Column numeric_column(const FileTable& data, const std::string& column);

// Keeps these rows, in this order.
void keep_rows(FileTable& data, std::span<const std::size_t> rows);

}  // namespace simrun::data
