// The back end of the expression compiler.
#pragma once

#include <cstddef>
#include <set>
#include <utility>
#include <vector>

#include "formula/code.hpp"

namespace simrun::formula {

// constant + the sum of factor * array, kept unwritten so that it costs one pass however long it grows.
struct Linear {
  Linear(Value value) {
    if (value.varies()) {
      terms.emplace_back(Value::constant(1), value);
    } else {
      constant = value;
    }
  }
  Linear(double number) : Linear(Value::constant(number)) {}

  bool is(double x) const { return terms.empty() && constant.is(x); }

  Value constant;
  std::vector<std::pair<Value, Value>> terms;
};

// Writes the steps of a Code. It folds constants and keeps work on scalars out of the block steps.
// Each result is to be used once: that frees its temporary for later steps.
class CodeWriter {
 public:
  Linear call(const Operation& operation, const std::vector<Linear>& operands);
  Linear add(Linear a, const Linear& b);
  Linear negate(Linear a);
  Linear multiply(const Linear& a, const Linear& b);
  Linear power(const Linear& base, const Linear& exponent);
  Linear odds(const Linear& probability);
  Linear choose(const Linear& condition, const Linear& yes, const Linear& no);

  Code finish(const Linear& result);

 private:
  enum class Operands { spent, kept };

  Value settle(const Linear& linear);
  Value scalar_step(const Operation& operation, std::vector<Value> operands);
  Value block_step(const Operation& operation, std::vector<Value> operands, Operands use = Operands::spent);

  Code code_;
  std::set<std::size_t> free_temporaries_;
};

}  // namespace simrun::formula
