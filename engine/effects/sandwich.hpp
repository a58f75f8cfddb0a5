// White's (1980, Econometrica 48:817) sandwich, and its corrections for small samples by MacKinnon and White
// (1985, J. Econometrics 29:305): each squared residual is divided by 1 - leverage, or by its square.
#pragma once

#include <array>

#include "core/names.hpp"

namespace simrun::effects {

enum class Sandwich { hc0, hc2, hc3 };

inline constexpr auto kSandwiches =
    std::to_array<Named<Sandwich>>({{Sandwich::hc0, "HC0"}, {Sandwich::hc2, "HC2"}, {Sandwich::hc3, "HC3"}});
static_assert(lists_all(kSandwiches, Sandwich::hc3));

}  // namespace simrun::effects
