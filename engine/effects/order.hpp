// Sorting for the methods that go by ranks, which it would otherwise dominate.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace simrun::effects {

// The positions of the values, none of them NaN, from the smallest up. Equal values keep their order.
std::vector<std::uint32_t> ascending_order(std::span<const double> values);

}  // namespace simrun::effects
