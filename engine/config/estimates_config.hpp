// An analysis's key `estimates`.
#pragma once

#include "data/estimates.hpp"
#include "text/config_node.hpp"

namespace simrun::config {

data::EstimatesSpec read_estimates_spec(const ConfigNode& node);

}  // namespace simrun::config
