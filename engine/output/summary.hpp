#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <memory>
#include <ostream>
#include <string>
#include <vector>

#include "store/results.hpp"
#include "study/own_estimates.hpp"
#include "study/performance.hpp"

namespace simrun::output {

inline constexpr const char* kWeightMeasure = "mean_weight";

// Some measures of one cell, and what they are of.
struct Scores {
  enum class Kind { procedure, prediction, comparison, weight };

  // Where a prediction has its form, and a SuperLearner's weight its candidate, in place of the method.
  struct Subject {
    std::string index;
    std::string method;
  };

  // The first; or "bca - wald" where the two sides of a comparison differ.
  Subject label() const;

  Kind kind;
  Subject first;
  Subject second = {};        // of a comparison
  std::string estimand = {};  // empty for a prediction and a weight
  std::vector<study::Measure> measures = {};
};

// All that a summary shows of one cell. Every format is written from this.
struct CellSummary {
  std::size_t cell = 0;
  std::size_t replicates = 0;
  std::vector<Scores> scores = {};  // in the order of their kinds
  std::vector<study::FailureCount> failures = {};
  bool misses_precision = false;
};

// A study's measures, which are worked out a cell at a time as they are asked for. It starts as
// everything that the results' own config asks for.
struct Summary {
  explicit Summary(const std::filesystem::path& file);

  // Their methods and answers follow the stored ones. Call it once.
  void add_own(study::OwnEstimates estimates);
  std::size_t stored_answers() const { return results->study().answers.size(); }

  // A cell's replicates in order, without their trials and with the user's own estimates.
  void for_each(std::size_t cell, const std::function<void(const study::Replicate&)>& visit) const;
  // Only what is chosen below, but for the weights, which go by their index alone. A comparison is there if
  // either side is chosen.
  CellSummary of_cell(std::size_t cell) const;

  bool wants_measure(std::string_view name) const;  // a difference goes with the measure that it is of
  bool wants_estimand(std::string_view name) const;

  std::shared_ptr<const store::Results> results;
  study::Study study;  // may have more thresholds, comparisons and methods than the stored one
  study::OwnEstimates own;
  std::vector<std::size_t> cells;
  // Empty for all.
  std::vector<std::string> indices;
  std::vector<std::string> methods;
  std::vector<std::string> estimands;
  std::vector<std::string> measures;
};

// The last column of a CSV file names the estimand, unless a factor of the design has taken its name.
bool has_estimand_column(const study::Study& study);

// Each holds one cell's replicates at a time.
void write_summary_csv(const Summary& summary, std::ostream& out);
void write_summary_json(const Summary& summary, std::ostream& out);

// For a report's zip plots: the defined intervals of the user's own methods, as lines of the numbers
// cell, index, method, lower, upper, truth and estimand.
void write_own_intervals(const Summary& summary, std::ostream& out);

}  // namespace simrun::output
