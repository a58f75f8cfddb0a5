#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "data/data_spec.hpp"

namespace simrun::data {

// A column as categories. Only levels that some row has are listed.
struct Labels {
  std::vector<std::string> names;
  std::vector<double> numbers;                      // behind the names; empty unless each has one
  std::vector<double> positions;                    // in `names`, of each row; NaN is missing
  std::map<std::string, std::string> aliases = {};  // as in ColumnFacts

  std::vector<std::size_t> counts() const;  // of each level's rows
  std::size_t first_row(std::size_t level) const;

  // The level of that name, else of that number or code, else of that name in another letter case.
  std::optional<std::size_t> find(std::string_view label) const;
};

// Of a factor, or of a column of numbers.
Labels labels_of(const FileTable& data, const std::string& column);

// The positions of trials' labels in the order in which they are listed: 2 before 10, and T2 before T10.
std::vector<std::size_t> listing_order(std::span<const std::string> names);

// Each row's trial. Several columns are joined as "Janssen / 0", and then spec.trial_names applies.
Labels trials_of(const FileTable& data, const DataSpec& spec);

// The numbers behind a factor's levels, where it has them; else the column as it is.
Column as_numbers(const FileTable& data, const std::string& column);

// Replaces or adds a column.
void set_column(FileTable& data, Column column);

}  // namespace simrun::data
