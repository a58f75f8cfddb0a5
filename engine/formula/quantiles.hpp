#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "simd/sums.hpp"

namespace simrun::formula {

// R's type 7 quantiles at 1 / (count + 1), ..., count / (count + 1), of finite values within `range`.
std::vector<double> even_quantiles(std::span<const double> values, simd::Range range, std::size_t count);

}  // namespace simrun::formula
