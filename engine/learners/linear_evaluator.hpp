// The models of an index that are linear predictors, compiled to calls of the vector kernels.
#pragma once

#include <memory>
#include <span>
#include <string_view>
#include <unordered_map>

#include "formula/program.hpp"
#include "learners/fitted_index.hpp"

namespace simrun::learners {

using InputPositions = std::unordered_map<std::string_view, std::size_t>;  // by name

// From linear predictors to predictions, in place.
void apply_inverse(Link link, std::span<double> eta);

// Cheap to copy; threads may share one.
class LinearEvaluator {
 public:
  // Models with a Predictor of their own count as zero.
  LinearEvaluator(std::span<const Model> models, std::span<const formula::Input> inputs,
                  const InputPositions& positions);

  // As Evaluator::run.
  void run(std::span<const float* const> columns, std::span<float> out) const;
  void run(std::span<const double* const> columns, std::span<double> out) const;

 private:
  struct Plan;
  std::shared_ptr<const Plan> plan_;
};

}  // namespace simrun::learners
