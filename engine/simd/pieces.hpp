// For values that are grouped by the piece of a spline in which they lie.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "simd/matrix.hpp"

namespace simrun::simd {

// How many of the ascending breaks each value reaches.
void count_reached(std::span<const double> breaks, std::span<const double> x, std::uint32_t* out);

// Column j becomes cubics[j], the coefficients of 1, t, t^2 and t^3, at t = x - origin. `x` is out's first
// column.
void expand_in_place(std::span<const std::array<double, 4>> cubics, double origin, Tile<double> out);

}  // namespace simrun::simd
