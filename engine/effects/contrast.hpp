#pragma once

#include <array>
#include <string_view>

#include "core/names.hpp"

namespace simrun::effects {

// How a trial's treated arm is set against its control arm.
enum class Contrast { difference, log_ratio };

inline constexpr auto kContrasts = std::to_array<Named<Contrast>>({
    {Contrast::difference, "difference"},
    {Contrast::log_ratio, "log_ratio"},
});
static_assert(lists_all(kContrasts, Contrast::log_ratio));

inline std::string_view name_of(Contrast contrast) { return row_of(kContrasts, contrast).name; }

}  // namespace simrun::effects
