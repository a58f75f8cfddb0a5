#pragma once

#include <array>
#include <string_view>

#include "core/names.hpp"

namespace simrun::effects {

// How a trial's treated arm is set against its control arm.
enum class Contrast { difference, log_ratio, log_odds_ratio, log_hazard_ratio };

struct ContrastRow {
  Contrast value;
  std::string_view name;
  std::string_view in_words;
  bool is_ratio;  // the effect is a logarithm, so it has no units
};

inline constexpr auto kContrasts = std::to_array<ContrastRow>({
    {Contrast::difference, "difference", "a difference", false},
    {Contrast::log_ratio, "log_ratio", "a log ratio", true},
    {Contrast::log_odds_ratio, "log_odds_ratio", "a log odds ratio", true},
    {Contrast::log_hazard_ratio, "log_hazard_ratio", "a log hazard ratio", true},
});
static_assert(lists_all(kContrasts, Contrast::log_hazard_ratio));

inline std::string_view name_of(Contrast contrast) { return row_of(kContrasts, contrast).name; }
inline bool is_ratio(Contrast contrast) { return row_of(kContrasts, contrast).is_ratio; }

// An arm's mean on the scale of a contrast, and that scale's slope there.
struct OnScale {
  double value;
  double slope;
};

// NaN where the scale does not reach the mean. A hazard ratio is no contrast of means, and throws.
OnScale on_scale(double mean, Contrast contrast);

}  // namespace simrun::effects
