#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "data/data_spec.hpp"

namespace simrun::data {

// The columns that must be there before the step at `first_step`, if `wanted` are to be there after the last.
std::vector<ColumnRequest> columns_before(std::size_t first_step, const DataSpec& spec,
                                          std::span<const ColumnRequest> wanted);

// Those before the first step, with the codes of spec.missing.
std::vector<ColumnRequest> column_requests(const DataSpec& spec, std::span<const ColumnRequest> wanted);

}  // namespace simrun::data
