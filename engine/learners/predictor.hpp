// How a learner predicts when its fit is no linear predictor, as with a forest.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "text/json.hpp"

namespace simrun::learners {

// Other values for some of a model's inputs, and where to put the predictions that follow.
struct Variation {
  struct Input {
    std::size_t position;
    const double* values;
  };

  std::vector<Input> inputs;
  double* out;
};

// A function of a model's inputs. Threads share one.
class Predictor {
 public:
  virtual ~Predictor() = default;

  // inputs[j] holds out.size() values, at most simd::kBlock, of Model::inputs[j]. The caller sees to rows
  // with a missing value.
  virtual void run(std::span<const float* const> inputs, std::span<float> out) const = 0;
  virtual void run(std::span<const double* const> inputs, std::span<double> out) const = 0;
  // As `run` on that many rows, once for each variation. Worth overriding if the runs can share work.
  virtual void vary(std::span<const double* const> inputs, std::size_t rows,
                    std::span<const Variation> variations) const {
    for (const Variation& variation : variations) {
      std::vector<const double*> varied(inputs.begin(), inputs.end());
      for (const Variation::Input& input : variation.inputs) varied[input.position] = input.values;
      run(varied, {variation.out, rows});
    }
  }

  // The name of the learner whose `load` reads what `save` gives.
  virtual std::string_view learner() const = 0;
  virtual Json save() const = 0;
};

}  // namespace simrun::learners
