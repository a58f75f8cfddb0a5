#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "effects/risk_sets.hpp"

namespace simrun::effects {

struct IncidenceStep {
  double time = 0;
  double risk = 0;
  double greenwood = 0;  // the variance of log(1 - risk)
};

// One arm up to a horizon, sorted once for any number of resamples. If follow-up ends before the
// horizon, the risk stays at its last value.
class KaplanMeier {
 public:
  KaplanMeier(const FollowUp& rows, double arm, double horizon);

  // One step for each time with an event.
  std::vector<IncidenceStep> steps() const;
  double risk() const;

  // The risk when row i of the trial is taken counts[i] times, which gives the arm `size` rows.
  double risk(const std::uint8_t* counts, double size) const;

 private:
  struct Exit {
    double time;
    std::uint32_t row;
    bool event;
  };

  std::vector<Exit> exits_;  // in order of time, events before censorings
  std::size_t size_ = 0;
};

// 1 / G(min(time, horizon)-), G being the arm's Kaplan-Meier curve for censoring; 0 for a row that
// is censored before the horizon.
std::vector<double> censoring_weights(const FollowUp& rows, double horizon);

}  // namespace simrun::effects
