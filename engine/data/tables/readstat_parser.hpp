#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "data/tables/stat_file.hpp"

// Text comes as the file holds it: ReadStat would refuse a whole file for one byte that it cannot convert.
namespace simrun::data {

// A cell, or the key of a value label. Every kind of missing value is the number NaN.
struct StatValue {
  double number = 0;
  std::optional<std::string_view> text = {};
};

struct StatVariable {
  std::string name;
  std::string description;
  std::string format;
  std::string label_set;
};

// Receives a file's parts. Variables come before values; value labels come at any time.
class StatVisitor {
 public:
  virtual ~StatVisitor() = default;
  // `rows` is negative, and `encoding` empty, when unknown.
  virtual void declared(long rows, long variables, std::string_view encoding) = 0;
  virtual bool variable(StatVariable variable) = 0;  // whether its values are wanted
  virtual void value(std::size_t row, std::size_t variable, const StatValue& value) = 0;
  virtual void value_label(std::string_view label_set, const StatValue& key, std::string_view label) = 0;
};

// What the visitor throws is rethrown, and a damaged file is an InputError.
void visit_stat_file(const StatSource& source, StatVisitor& visitor);

// The value labels of a .sas7bcat file.
void visit_sas_catalog(const std::string& file, StatVisitor& visitor);

}  // namespace simrun::data
