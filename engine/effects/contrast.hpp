#pragma once

#include <array>
#include <string_view>

#include "core/findings.hpp"
#include "core/names.hpp"

namespace simrun::effects {

// How a trial's treated arm is set against its control arm.
enum class Contrast { difference, log_ratio, log_odds_ratio, log_hazard_ratio };

struct ContrastRow {
  Contrast value;
  std::string_view name;
  std::string_view in_words;
  std::string_view ratio_noun = {};       // what the effect is the logarithm of; empty for a difference
  Contrast of_fitted_index = value;       // beside an outcome with this contrast
  Cause off_scale = "effect_not_finite";  // why there may be no effect although both arms have events
  bool has_efficacy = false;              // one minus the ratio
  bool needs_risks = false;               // the arms' means must lie between 0 and 1
  bool of_hazards = false;                // it comes from times to events, and not from the arms' means
};

inline constexpr auto kContrasts = std::to_array<ContrastRow>({
    {.value = Contrast::difference, .name = "difference", .in_words = "a difference"},
    {.value = Contrast::log_ratio,
     .name = "log_ratio",
     .in_words = "a log ratio",
     .ratio_noun = "ratio",
     .off_scale = "mean_not_positive",
     .has_efficacy = true},
    {.value = Contrast::log_odds_ratio,
     .name = "log_odds_ratio",
     .in_words = "a log odds ratio",
     .ratio_noun = "odds ratio",
     .off_scale = "mean_not_a_risk",
     .needs_risks = true},
    {.value = Contrast::log_hazard_ratio,
     .name = "log_hazard_ratio",
     .in_words = "a log hazard ratio",
     .ratio_noun = "hazard ratio",
     .of_fitted_index = Contrast::log_ratio,
     .off_scale = "infinite_hazard_ratio",
     .of_hazards = true},
});
static_assert(lists_all(kContrasts, Contrast::log_hazard_ratio));

inline std::string_view name_of(Contrast contrast) { return row_of(kContrasts, contrast).name; }
inline bool is_ratio(Contrast contrast) { return !row_of(kContrasts, contrast).ratio_noun.empty(); }
inline bool has_efficacy(Contrast contrast) { return row_of(kContrasts, contrast).has_efficacy; }
inline bool needs_risks(Contrast contrast) { return row_of(kContrasts, contrast).needs_risks; }
inline bool of_hazards(Contrast contrast) { return row_of(kContrasts, contrast).of_hazards; }
// Those that counts by arm can give, and that can be smoothed.
inline bool is_ratio_of_means(Contrast contrast) { return is_ratio(contrast) && !of_hazards(contrast); }

// An arm's mean on the scale of a contrast, and that scale's slope there.
struct OnScale {
  double value;
  double slope;
};

// NaN where the scale does not reach the mean. A hazard ratio is no contrast of means, and throws.
OnScale on_scale(double mean, Contrast contrast);

}  // namespace simrun::effects
