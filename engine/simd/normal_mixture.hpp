#pragma once

#include <span>

namespace simrun::simd {

struct MixtureValue {
  double probability;  // of a value below the point, within 1e-7 of the weights' sum
  double density;
};

// Of the mixture of normal distributions with these weights, means and reciprocal standard deviations.
MixtureValue normal_mixture(double point, std::span<const double> weights, const double* means,
                            const double* inverse_sds);

}  // namespace simrun::simd
