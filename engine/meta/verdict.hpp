// The one interval for rho on which a verdict rests, and its rating by the limits of IQWiG (2011, Rapid
// Report A10-05). docs/methods/verdict.md states the rule and its evidence.
#pragma once

#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "effects/trial_effect.hpp"
#include "meta/interval.hpp"

namespace simrun::meta {

inline constexpr double kStrongCorrelation = 0.85;
inline constexpr double kWeakCorrelation = 0.7;
inline constexpr double kVerdictLevel = 0.95;

enum class Rating { strong, weak, undecided };

std::string_view name_of(Rating rating);
// A cause that bars a strong rating makes it undecided.
Rating rating_of(const Inference& rho);

// The first's estimate, with the shortest interval that holds both.
Inference hull(Inference first, const Inference& second);

struct WithoutTrial {
  std::size_t trial;
  Inference rho;
};

// `calibrated` needs the sampling variances to be known. Where they are rough, the interval is that of
// `small_sample`, widened to hold that of `reml` if the moment estimate is not a correlation.
enum class Variances { known, rough };

struct Judgement {
  Inference rho;
  Inference before_leaving_out;
  bool with_reml = false;
  std::vector<WithoutTrial> without_each = {};  // empty unless the rating needed that check
  std::vector<WithoutTrial> overturning = {};   // their intervals have widened `rho`
};

// A strong or weak rating stands only if, without any one trial, the interval still rules out the opposite
// one.
Judgement judge(std::span<const effects::TrialEffect> trials, Variances variances);

// The interval without each trial: with many, only without the most influential. `whole` is that of them all.
std::vector<WithoutTrial> without_each_trial(std::span<const effects::TrialEffect> trials,
                                             Variances variances, const Inference& whole);

}  // namespace simrun::meta
