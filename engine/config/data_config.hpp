// An analysis's keys `data` and `estimates`.
#pragma once

#include "data/data_spec.hpp"
#include "data/estimates.hpp"
#include "text/config_node.hpp"

namespace simrun::config {

data::DataSpec read_data_spec(const ConfigNode& data);

// The keys "contrast" and "same_scale" are left to the caller.
data::EstimatesSpec read_estimates_spec(const ConfigNode& node,
                                        const std::optional<std::filesystem::path>& file);

}  // namespace simrun::config
