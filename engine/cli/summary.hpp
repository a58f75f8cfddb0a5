#pragma once

#include <cstddef>
#include <ostream>
#include <string>
#include <vector>

#include "cli/text_table.hpp"
#include "io/store/results.hpp"
#include "study/performance.hpp"

namespace simrun::cli {

// What to summarise. It starts as everything that the results' own config asks for.
struct SummaryRequest {
  explicit SummaryRequest(const io::Results& source);

  study::CellPerformance performance(std::size_t cell) const;

  bool wants(study::Procedure procedure) const;
  bool wants(const study::Measure& measure) const;  // a difference goes with the measure that it is of
  bool wants(const study::FailureCount& failure) const;
  std::vector<study::Procedure> procedures() const;
  // Those with a side that is wanted.
  std::vector<study::Comparison> comparisons() const;

  // The index and the method, as the outputs name them; "bca - wald" where two sides differ.
  std::vector<std::string> names(study::Procedure procedure) const;
  std::vector<std::string> names(const study::Comparison& comparison) const;

  const io::Results& results;
  study::Study study;  // may have more thresholds and comparisons than the stored one
  std::vector<std::size_t> cells;
  // Empty for all.
  std::vector<std::string> indices;
  std::vector<std::string> methods;
  std::vector<std::string> measures;
};

// Each holds one cell's replicates at a time.
void write_summary_csv(const SummaryRequest& request, std::ostream& out);
void write_summary_json(const SummaryRequest& request, std::ostream& out);
void write_summary_tables(const SummaryRequest& request, Markup markup, std::ostream& out);

// Bias, MSE and coverage, and the failures by cause, on standard output.
void print_short_summary(const io::Results& results);

}  // namespace simrun::cli
