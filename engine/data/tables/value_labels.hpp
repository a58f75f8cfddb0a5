// How the value labels of SAS, Stata and SPSS enter a column.
#pragma once

#include <map>
#include <span>
#include <string>

#include "data/tables/column_builder.hpp"

namespace simrun::data {

struct ValueLabels {
  std::map<double, std::string> of_numbers;
  std::map<std::string, std::string> of_text;
};

// Adds a whole column of numbers: as their labels, where those are what the request wants.
void add_labelled_numbers(std::span<const double> numbers, const ValueLabels& labels,
                          const ColumnRequest& request, ColumnBuilder& column, FileTable& out);

// Adds one cell of text. Trials and arms go by their labels and other columns keep their codes; the
// config may use either.
void add_labelled_text(const std::string& code, const ValueLabels& labels, const ColumnRequest& request,
                       ColumnBuilder& column, FileTable& out);

}  // namespace simrun::data
