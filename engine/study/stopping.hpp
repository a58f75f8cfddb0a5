#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>

#include "study/performance.hpp"

namespace simrun::study {

// Decides where one cell of a study with a precision target stops. It looks only at replicates 0 to n - 1,
// at block boundaries n, so threads, shards and resumes cannot move the decision.
class StoppingRule {
 public:
  StoppingRule(const Study& study, const PrecisionSpec& target)
      : target_(target),
        cap_(study.replicates),
        boundary_(std::min(target.block, cap_)),
        performance_(std::in_place, study) {}

  // The count that the cell has stopped at, or must reach before the next decision.
  std::size_t boundary() const { return boundary_; }

  // The number of the replicate to add next; none once the cell has stopped.
  std::optional<std::size_t> awaited() const {
    return performance_ ? std::optional(performance_->replicates()) : std::nullopt;
  }

  void add(const Replicate& replicate) {
    if (!performance_) return;
    performance_->add(replicate);
    if (performance_->replicates() < boundary_) return;
    if (boundary_ == cap_ || performance_->precision(target_) <= target_.mcse) {
      performance_.reset();
    } else {
      boundary_ = std::min(boundary_ + target_.block, cap_);
    }
  }

 private:
  const PrecisionSpec& target_;
  std::size_t cap_;
  std::size_t boundary_;
  std::optional<CellPerformance> performance_;
};

}  // namespace simrun::study
