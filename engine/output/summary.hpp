#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <ostream>
#include <string>
#include <vector>

#include "store/results.hpp"
#include "study/performance.hpp"
#include "text/text_table.hpp"

namespace simrun::output {

// A study's measures, which are worked out a cell at a time as they are asked for. It starts as
// everything that the results' own config asks for.
struct Summary {
  explicit Summary(const std::filesystem::path& file);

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

  std::shared_ptr<const store::Results> results;
  study::Study study;  // may have more thresholds and comparisons than the stored one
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

// Bias, MSE and coverage, and the failures by cause.
void write_short_summary(const Summary& summary, std::ostream& out);

}  // namespace simrun::output
