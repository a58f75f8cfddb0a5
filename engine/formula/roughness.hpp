// The penalty of an s() term: the integrated squared second derivative (Green and Silverman 1994).
#pragma once

#include "formula/splines.hpp"

namespace simrun::formula {

// The same natural splines, rotated so that their second derivatives are orthogonal, from the straight
// line to the roughest. The penalty is then diagonal, and stays well conditioned however large it gets.
SplineBasis by_roughness(const SplineBasis& basis);

}  // namespace simrun::formula
