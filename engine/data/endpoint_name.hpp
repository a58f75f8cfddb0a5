#pragma once

#include <string>

#include "data/effect_columns.hpp"

namespace simrun::data {

// What the effect's columns say besides the kind of effect: "PFS" of "HR for PFS (95% CI)". May be empty.
std::string endpoint_name(const EffectSpec& effect);

}  // namespace simrun::data
