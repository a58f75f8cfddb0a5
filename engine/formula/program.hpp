// Evaluates R expressions on blocks of rows.
#pragma once

#include <bitset>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/table.hpp"
#include "formula/expression.hpp"
#include "simd/elementwise.hpp"

namespace simrun::formula {

struct Code;
using RowMarks = std::bitset<simd::kBlock>;

// A variable that an expression may read. With levels, its values are positions among them.
struct Input {
  std::string name;
  std::vector<std::string> levels = {};
};

// An expression compiled to calls of the vector kernels. Cheap to copy; threads may share one.
// Text can be compared with a string or passed to is.na; a text input alone gives its positions.
class Program {
 public:
  // `scalars` names variables that have one value in all rows. What depends only on them is computed
  // once per run, in double precision.
  // An InputError names an unknown variable or function, with its position and the nearest valid one.
  Program(const Expression& expression, std::span<const Input> inputs,
          std::span<const std::string> scalars = {});

  // columns[i] holds out.size() values of inputs[i]; one that the expression does not read may be null.
  void run(std::span<const float* const> columns, std::span<float> out,
           std::span<const double> scalars = {}) const;
  void run(std::span<const double* const> columns, std::span<double> out,
           std::span<const double> scalars = {}) const;

  // The same without needless copies: one number, one of the columns, or else `storage`, filled. For at most
  // a block, it can mark the rows whose result may rest on a number beyond single precision's range
  // (formula/range.hpp).
  simd::Operand<float> operand(std::span<const float* const> columns, std::span<float> storage,
                               std::span<const double> scalars, RowMarks* in_doubt = nullptr) const;

  // Whether it reads an input. If not, `scalar` gives its one value.
  bool varies() const;
  double scalar(std::span<const double> scalars) const;
  // The result of each step that reads no input. They last until this thread runs another program.
  std::span<const double> scalar_steps(std::span<const double> scalars) const;

  const Code& code() const { return *code_; }

 private:
  std::shared_ptr<const Code> code_;
};

// The expression's value in each row.
std::vector<double> evaluate(const Expression& expression, const Rows& rows);

// The functions that an expression may call.
std::vector<std::string> function_names();

}  // namespace simrun::formula
