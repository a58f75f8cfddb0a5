#pragma once

#include <cstddef>
#include <limits>

namespace simrun {

// A missing value in data, and an undefined result.
inline constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

constexpr double square(double x) { return x * x; }

constexpr std::size_t ceil_div(std::size_t count, std::size_t step) { return (count + step - 1) / step; }
constexpr std::size_t round_up(std::size_t count, std::size_t step) { return ceil_div(count, step) * step; }

}  // namespace simrun
