// Findings and causes in words.
#pragma once

#include <span>
#include <string>

#include "analysis/cohort.hpp"
#include "core/findings.hpp"
#include "meta/interval.hpp"

namespace simrun::output {

// A sentence or two, with the remedy.
std::string message_of(const Finding& finding);
// That, after the name of its index.
std::string warning_text(const Finding& finding);

// Its own cause, or "unbounded" for an infinite limit; empty if all is well.
Cause cause_of(const meta::Inference& interval);

// As a clause that names the column, without a capital or a full stop.
std::string reason_for(const analysis::LeftOut& left_out);

}  // namespace simrun::output
