#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "data/tables/table_file.hpp"
#include "formula/expression.hpp"

namespace simrun::data {

// An expression's value in each row. A column of digits or value labels counts as text where the
// expression compares it with a string, and as numbers otherwise. Errors start with `place`.
std::vector<double> evaluate_rows(const formula::Expression& expression, FileTable& data,
                                  const std::string& place);

// The same, for an expression that must be TRUE, FALSE or missing.
std::vector<double> evaluate_condition(const formula::Expression& expression, FileTable& data,
                                       const std::string& place);

// A column that must hold numbers, or yes and no. Text is an InputError that names its line.
Column numeric_column(const FileTable& data, const std::string& column);

// Keeps these rows, in this order.
void keep_rows(FileTable& data, std::span<const std::size_t> rows);

}  // namespace simrun::data
