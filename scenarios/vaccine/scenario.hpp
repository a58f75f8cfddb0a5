#pragma once

#include "scenarios/registry.hpp"

namespace simrun::scenarios::vaccine {

BuiltIn scenario();

}  // namespace simrun::scenarios::vaccine
