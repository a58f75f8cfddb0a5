// Log ratios for rare events. The usual variance of one moves with its error, and an empty arm leaves none.
#pragma once

#include <optional>
#include <span>

#include "effects/endpoint.hpp"
#include "effects/trial_effect.hpp"

namespace simrun::effects {

struct ArmEvents {
  double events = 0;
  double size = 0;  // under censoring, the number of participants among whom the events give the arm's risk
};

struct TrialEvents {
  ArmEvents control;
  ArmEvents treated;

  double total() const { return control.events + treated.events; }
};

// None unless the outcome is known, and is a time to an event or takes only the values 0 and 1.
std::optional<TrialEvents> count_events(const Endpoint& outcome, std::span<const double> treated);

// Of Mantel and Haenszel, as a risk ratio or an odds ratio.
double pooled_ratio(std::span<const TrialEvents> trials, Contrast contrast);

// Turns an effect whose beta is a difference of risks into one on the contrast's scale. Each cell gains a
// half, and the variance is that of the trial's events split between the arms by the pooled ratio. A trial
// with no event has no beta.
TrialEffect smoothed(const TrialEffect& on_risks, const TrialEvents& counts, double pooled,
                     Contrast contrast);

}  // namespace simrun::effects
