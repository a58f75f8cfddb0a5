// An analysis's key `data`.
#pragma once

#include <string>
#include <vector>

#include "data/data_spec.hpp"
#include "text/config_node.hpp"

namespace simrun::config {

data::DataSpec read_data_spec(const ConfigNode& data);

// The keys that say how to read a file, which `estimates` has too. It allows `other_keys`.
data::DataSpec read_table_keys(const ConfigNode& node, std::vector<std::string> other_keys);

}  // namespace simrun::config
