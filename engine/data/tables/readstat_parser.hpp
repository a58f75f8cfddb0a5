#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "data/tables/stat_file.hpp"

namespace simrun::data {

// A cell, or the key of a value label. Every kind of missing value is the number NaN.
struct StatValue {
  double number = 0;
  std::optional<std::string_view> text = {};
};

// Receives a file's parts. Variables come before values; value labels come at any time.
class StatVisitor {
 public:
  virtual ~StatVisitor() = default;
  virtual void declared_size(long rows, long variables) = 0;  // rows is negative when unknown
  virtual void variable(std::string_view name, std::string_view label_set) = 0;
  virtual void value(std::size_t row, std::size_t variable, const StatValue& value) = 0;
  virtual void value_label(std::string_view label_set, double number, std::string_view label) = 0;
};

// Runs ReadStat. What the visitor throws is rethrown, and a damaged file is an InputError.
void visit_stat_file(const StatSource& source, StatVisitor& visitor);

}  // namespace simrun::data
