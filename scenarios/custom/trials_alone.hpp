// A custom scenario without participants, whose trial statements state each trial's effects and errors.
#pragma once

#include "scenarios/custom/scope.hpp"

namespace simrun::scenarios::custom {

// Finds those variables among the trial's, and gives the model columns whose effects they are.
void add_stated_effects(Model& model, Scope& scope);

}  // namespace simrun::scenarios::custom
