#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/table.hpp"
#include "formula/expression.hpp"

namespace simrun::formula {

// A variable that an expression may read. With levels, its values are positions among them.
struct Input {
  std::string name;
  std::vector<std::string> levels = {};
};

// An expression compiled to calls of the vector kernels. Cheap to copy; threads may share one.
class Program {
 public:
  // An InputError names an unknown variable or function, with its position and the nearest valid one.
  Program(const Expression& expression, std::span<const Input> inputs);

  // columns[i] holds out.size() values of inputs[i]; one that the expression does not read may be null.
  void run(std::span<const float* const> columns, std::span<float> out) const;
  void run(std::span<const double* const> columns, std::span<double> out) const;

 private:
  struct Code;
  std::shared_ptr<const Code> code_;
};

// The expression's value in each row.
std::vector<double> evaluate(const Expression& expression, const Rows& rows);

}  // namespace simrun::formula
