// Which rows and trials count for an index, and why the others do not.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "analysis/spec.hpp"
#include "analysis/trials.hpp"
#include "core/findings.hpp"

namespace simrun::analysis {

// Rows of one trial, or the whole trial, that do not count.
struct LeftOut {
  std::string trial;
  Cause cause;
  std::string column = {};  // with "missing_value"
  bool whole_trial = false;
  std::size_t rows = 0;
  std::vector<std::size_t> lines = {};  // unless whole_trial, and where Trials::lines has them
};

// The data columns that an index reads, kControlRiskLogit aside.
std::vector<std::string> index_inputs(const IndexSpec& index);
bool reads_control_risk(const IndexSpec& index);

// The columns without which a row does not count, besides the treatment and the outcome.
std::vector<std::string> required_columns(const IndexSpec& index, const EffectsSpec& effects);

bool is_held_out(const Trials& trials, std::size_t trial);
bool has_outcome(const Trials& trials, std::size_t trial);

// Within each trial, makes times that differ only by rounding equal, to each other and to the horizon or a
// learner's `truncate`. Whatever makes Trials calls it once, and all later steps compare times exactly.
void tie_times(Trials& trials, std::span<const IndexSpec> indices);

// The labels of those in which an arm's last participant is censored before the horizon.
std::vector<std::string> trials_with_short_follow_up(const Trials& trials);

// The rows and trials that count. If that is all of them it only refers to `all`, which must outlive it.
class Cohort {
 public:
  Cohort(const Trials& all, const std::vector<std::string>& required);

  const Trials& trials() const { return kept_ ? *kept_ : all_; }
  const std::vector<LeftOut>& left_out() const { return left_out_; }

 private:
  const Trials& all_;
  std::optional<Trials> kept_;
  std::vector<LeftOut> left_out_;
};

}  // namespace simrun::analysis
