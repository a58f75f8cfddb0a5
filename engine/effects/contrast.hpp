#pragma once

#include <array>
#include <string_view>

#include "core/names.hpp"

namespace simrun::effects {

// How a trial's treated arm is set against its control arm.
enum class Contrast { difference, log_ratio };

struct ContrastRow {
  Contrast value;
  std::string_view name;
  std::string_view in_words;
  bool is_ratio;  // the effect is a logarithm, so it has no units
};

inline constexpr auto kContrasts = std::to_array<ContrastRow>({
    {Contrast::difference, "difference", "a difference", false},
    {Contrast::log_ratio, "log_ratio", "a log ratio", true},
});
static_assert(lists_all(kContrasts, Contrast::log_ratio));

inline std::string_view name_of(Contrast contrast) { return row_of(kContrasts, contrast).name; }
inline bool is_ratio(Contrast contrast) { return row_of(kContrasts, contrast).is_ratio; }

}  // namespace simrun::effects
