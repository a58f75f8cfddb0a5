// The smallest number of trials, among a study's cells, at which the verdict is likely to be strong.
#pragma once

#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "output/summary.hpp"
#include "text/json.hpp"

namespace simrun::output {

// It has nothing to say unless the study has the method `verdict`, and cells that differ in N alone.
class TrialsNeeded {
 public:
  explicit TrialsNeeded(const study::Study& study) : study_(study) {}

  void add(const CellSummary& cell);

  std::vector<std::string> paragraphs() const;  // the question, and its answer in each setting
  Json json() const;                            // null with nothing to say

 private:
  // One index in the cells that differ in N alone.
  struct Curve {
    std::size_t cell = 0;  // the first of them
    std::string index;
    std::map<std::size_t, study::Statistic> chances = {};  // by N

    // The first N that reaches the chance, or else the last.
    const std::pair<const std::size_t, study::Statistic>& deciding() const;
  };

  std::vector<Curve> curves() const;
  std::string sentence(const Curve& curve, const std::vector<Curve>& all) const;

  const study::Study& study_;
  std::map<std::tuple<const study::Scenario*, std::size_t, std::string>, std::size_t> positions_;
  std::vector<Curve> curves_;
};

}  // namespace simrun::output
