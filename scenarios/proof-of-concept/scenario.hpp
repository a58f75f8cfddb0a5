#pragma once

#include "scenarios/registry.hpp"

namespace simrun::scenarios::proof_of_concept {

BuiltIn scenario();

}  // namespace simrun::scenarios::proof_of_concept
