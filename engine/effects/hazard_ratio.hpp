// The Cox model of one trial with treatment as its only term, Efron's (1977, JASA 72:557) rule for ties, and
// Lin and Wei's (1989, JASA 84:1074) influence values.
#pragma once

#include "effects/influence.hpp"
#include "effects/risk_sets.hpp"

namespace simrun::effects {

// NaN where it is infinite: no event of one arm happens while anyone in the other is at risk.
double log_hazard_ratio(const FollowUp& rows);

// The same with its influence values, which R calls the dfbeta residuals.
Influence hazard_ratio_influence(const FollowUp& rows);

}  // namespace simrun::effects
