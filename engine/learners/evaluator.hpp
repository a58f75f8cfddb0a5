// The values of a fitted index.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/table.hpp"
#include "formula/program.hpp"
#include "learners/fitted_index.hpp"

namespace simrun::learners {

// A fitted index made ready for some columns. Cheap to copy; threads may share one.
class Evaluator {
 public:
  Evaluator(const FittedIndex& index, std::span<const formula::Input> inputs);

  // columns[i] holds out.size() values of inputs[i]; one that the index does not read may be null.
  void run(std::span<const float* const> columns, std::span<float> out) const;
  void run(std::span<const double* const> columns, std::span<double> out) const;

 private:
  struct Parts;
  std::shared_ptr<const Parts> parts_;
};

// The data columns that the models of non-zero weight read, each once.
std::vector<std::string> columns_read(const FittedIndex& index);

// g in each row; NaN where an input is missing or has a level that training did not meet.
std::vector<double> predict(const FittedIndex& index, const Rows& rows);

}  // namespace simrun::learners
