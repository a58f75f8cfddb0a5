// The arguments of a call such as ns(S, df = 3).
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "formula/expression.hpp"

namespace simrun::formula {

// A call's arguments in the order of `names`, matched as R does: by name, then by position. Those not
// given are null. An InputError tells of a surplus, or of a gap among the first `required`.
std::vector<const Expression*> match_arguments(const Expression& call, std::span<const std::string> names,
                                               std::size_t required);

}  // namespace simrun::formula
