// How a learner predicts when its fit is no linear predictor, as with a forest.
#pragma once

#include <span>
#include <string_view>

#include "text/json.hpp"

namespace simrun::learners {

// A function of a model's inputs. Threads share one.
class Predictor {
 public:
  virtual ~Predictor() = default;

  // inputs[j] holds out.size() values, at most simd::kBlock, of Model::inputs[j]. The caller sees to rows
  // with a missing value.
  virtual void run(std::span<const float* const> inputs, std::span<float> out) const = 0;
  virtual void run(std::span<const double* const> inputs, std::span<double> out) const = 0;

  // The name of the learner whose `load` reads what `save` gives.
  virtual std::string_view learner() const = 0;
  virtual Json save() const = 0;
};

}  // namespace simrun::learners
