#pragma once

#include <cmath>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "random/stream.hpp"
#include "simd/elementwise.hpp"

namespace simrun::random {

// A closed range of valid values.
struct Domain {
  float min;
  float max;
  const char* description;  // completes "it must be ..."
  bool is_whole = false;

  bool holds(double value) const {
    return value >= min && value <= max && (!is_whole || value == std::floor(value));
  }
};

inline constexpr float kLargestFloat = std::numeric_limits<float>::max();
inline constexpr Domain kFinite = {-kLargestFloat, kLargestFloat, "a finite number"};

struct DistributionParameter {
  std::string name;
  Domain domain;
  std::optional<double> default_value = {};
};

// A distribution with R's parameters, in R's order. Those with one parameter ignore `b`. The caller
// checks the parameters.
struct Distribution {
  std::string name;
  std::vector<DistributionParameter> parameters;
  double (*draw)(Stream& stream, double a, double b);
  // At most simd::kBlock draws. `out` must not be one of the parameters.
  void (*fill)(BlockStream& stream, simd::Operand<float> a, simd::Operand<float> b, std::span<float> out);
  // For each row's parameters: the mean, and the chance of at most `limit`. Null where there is no quick
  // rule.
  void (*mean)(simd::Operand<float> a, simd::Operand<float> b, std::span<float> out) = nullptr;
  void (*up_to)(float limit, simd::Operand<float> a, simd::Operand<float> b, std::span<float> out) = nullptr;
  bool ordered = false;  // `a` must not exceed `b`
  // Its values are positive and finite, so a 0 or an Inf in a block is one that single precision cannot hold.
  bool spans_magnitudes = false;
};

const std::vector<Distribution>& distributions();

}  // namespace simrun::random
