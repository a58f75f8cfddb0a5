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
#include "text/text_table.hpp"

namespace simrun::output {

// A study's measures, which are worked out a cell at a time as they are asked for. It starts as
// everything that the results' own config asks for.
struct Summary {
  explicit Summary(const std::filesystem::path& file);

  // Their methods follow the stored ones. Call it once.
  void add_own(study::OwnEstimates estimates);
  std::size_t stored_methods() const { return results->study().pipeline.inference.methods.size(); }

  // A cell's replicates in order, without their trials and with the user's own estimates.
  void for_each(std::size_t cell, const std::function<void(const study::Replicate&)>& visit) const;
  study::CellPerformance performance(std::size_t cell) const;

  bool wants(study::Procedure procedure) const;
  bool wants(const study::Measure& measure) const;  // a difference goes with the measure that it is of
  bool wants(const study::FailureCount& failure) const;
  std::vector<study::Procedure> procedures() const;
  // Each index with each form of prediction that is scored and wanted; `method` is the form's position.
  std::vector<study::Procedure> predictions() const;
  std::vector<std::string> prediction_names(study::Procedure prediction) const;
  // Those with a side that is wanted.
  std::vector<study::Comparison> comparisons() const;

  // The index and the method, as the outputs name them; "bca - wald" where two sides differ.
  std::vector<std::string> names(study::Procedure procedure) const;
  std::vector<std::string> names(const study::Comparison& comparison) const;

  std::shared_ptr<const store::Results> results;
  study::Study study;  // may have more thresholds, comparisons and methods than the stored one
  study::OwnEstimates own;
  std::vector<std::size_t> cells;
  // Empty for all.
  std::vector<std::string> indices;
  std::vector<std::string> methods;
  std::vector<std::string> measures;
};

// Each holds one cell's replicates at a time.
void write_summary_csv(const Summary& summary, std::ostream& out);
void write_summary_json(const Summary& summary, std::ostream& out);
void write_summary_tables(const Summary& summary, Markup markup, std::ostream& out);

// For a report's zip plots: the defined intervals of the user's own methods, as lines of the numbers
// cell, index, method, lower, upper and truth.
void write_own_intervals(const Summary& summary, std::ostream& out);

// Bias, MSE and coverage, and the failures by cause.
void write_short_summary(const Summary& summary, std::ostream& out);

}  // namespace simrun::output
