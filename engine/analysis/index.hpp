#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <vector>

#include "analysis/cross_fit.hpp"
#include "analysis/spec.hpp"
#include "analysis/trials.hpp"
#include "random/key.hpp"

// Fitting and evaluating an index on the trials of a Cohort.
namespace simrun::analysis {

// The control arm's risk by the horizon, or its mean outcome. For a trial without outcomes it is the
// assumed risk, or NaN.
double control_risk(const Trials& cohort, std::size_t trial);

// What learners other than Cox predict in one trial, and the weight of each row for censoring.
struct Response {
  std::vector<double> value;  // NaN where censored before the horizon
  std::vector<double> weight;
};
Response response(const Trials& cohort, std::size_t trial);

// Fits index.learner on the trials that are not held out, less `without`. Throws a NumericalError
// when they allow no fit.
learners::FittedIndex fit_index(const Trials& cohort, const IndexSpec& index, random::Key key,
                                const std::vector<std::size_t>& without = {});

// The learner's options for the fits without single trials, where it can tune them together.
std::map<std::size_t, Json> tuned_without_each(const Trials& cohort, const IndexSpec& index, random::Key key);

// One trial's columns that the index reads, control_risk_logit among them.
Table inputs_in(const Trials& cohort, std::size_t trial, const IndexSpec& index);

struct ReadyIndex {
  const IndexSpec* spec;
  const learners::FittedIndex* fit;  // null for a fixed column
  const CrossFit* cross_fit = nullptr;
};

// g in one trial's rows, NaN where it is not known.
class IndexValues {
 public:
  IndexValues(const Trials& cohort, std::size_t trial, const ReadyIndex& index);

  std::span<const double> values() const { return predicted_.empty() ? column_ : predicted_; }

 private:
  std::span<const double> column_;
  std::vector<double> predicted_;
};

}  // namespace simrun::analysis
