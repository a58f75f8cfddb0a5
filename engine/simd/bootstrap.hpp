#pragma once

#include <array>
#include <cstddef>
#include <span>

// The weighted bootstrap of the moment estimator, vectorised across draws.
namespace simrun::simd {

inline constexpr std::size_t kBootstrapDraws = 256;  // in one block

// R's Matrix::nearPD raises an eigenvalue under 1e-6 of the largest to this share of it.
inline constexpr double kRaisedEigenvalue = 1e-8;
// That test depends on the units. Its equivalent for equal variances, in terms of the correlation, does not.
inline constexpr double kLargestKeptCorrelation = 1 - 2e-6;

// What one trial adds to a draw's sums for each unit of weight. With r its centred effects and
// c = N / (N - 1): r_alpha, r_beta, then the alpha, beta and cross elements of c r r' - V.
using BootstrapTerms = std::array<double, 5>;

// For each draw of a block, the weighted sums of the terms and, last, the sum of the weights.
struct alignas(64) BootstrapSums {
  std::array<std::array<double, kBootstrapDraws>, 6> of = {};
};

// `weights` holds kBootstrapDraws values for each trial in turn.
void add_weighted_terms(std::span<const BootstrapTerms> trials, const float* weights, BootstrapSums& sums);

// Each writes a block's correlations, `undefined` where there is none. `factor` is c.
void draw_correlations(const BootstrapSums& sums, double factor, double undefined, double* out);
void draw_positive_definite_correlations(const BootstrapSums& sums, double factor, double undefined,
                                         double* out);

struct RangeCounts {
  std::size_t below = 0;
  std::size_t within = 0;
};

// Counts the values below `low`, and copies those in [low, high] to `kept`, which has room for all.
// It is fastest when the range holds few.
RangeCounts keep_range(std::span<const double> values, double low, double high, double* kept);

}  // namespace simrun::simd
