// Runs a statement's expressions. Where a number on the way leaves the range of its precision, the row is
// computed again in extended precision, from its draws on. If that cannot settle it, an InputError names the
// statement.
#pragma once

#include <span>

#include "scenarios/custom/model.hpp"

namespace simrun::scenarios::custom {

// What the statements above have given, by slot.
struct Known {
  const Model& model;
  std::span<const float* const> arrays;
  std::span<const double> scalars;
};

double scalar_value(const Variable& variable, const Argument& argument, std::span<const double> scalars);

// A parameter of a distribution. `storage` has the length of the block.
simd::Operand<float> parameter_values(const Known& known, const Variable& variable, const Argument& argument,
                                      std::span<float> storage);

// Of a variable that follows "=". Returns whether all are sure to be finite.
bool compute_values(const Known& known, const Variable& variable, std::span<float> out);

}  // namespace simrun::scenarios::custom
