// A fitted linear predictor: a sum of products of expressions, factor levels and piecewise cubics.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "formula/expression.hpp"

namespace simrun::formula {

// Piece 0 lies below breaks[0], and piece i from breaks[i - 1] on, so there is one more piece than
// breaks. Each holds the coefficients of 1, t, t^2, t^3, with t measured from the piece's own left
// break (from breaks[0] for piece 0).
struct PiecewiseCubic {
  std::vector<double> breaks;
  std::vector<std::array<double, 4>> pieces;

  double operator()(double x) const;
};

// A function of one expression: the value itself, a spline of it, or a number for each of its levels.
struct Feature {
  Expression argument;
  std::optional<PiecewiseCubic> spline = {};
  // All the levels met in training, and a value for each. Any other level has no prediction.
  std::vector<std::string> levels = {};
  std::vector<double> values = {};
};

struct Product {
  double coefficient = 1;
  std::vector<Feature> features;
};

// A fitted model's linear predictor as plain data: it needs no training data, and can be saved.
struct LinearPredictor {
  double intercept = 0;
  std::vector<Product> products;

  // The data columns that it reads, each once.
  std::vector<std::string> columns() const;
};

}  // namespace simrun::formula
