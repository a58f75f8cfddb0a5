// What a study shows, in a few sentences: which intervals keep their coverage, and from what N.
#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "output/summary.hpp"

namespace simrun::output {

// Of one cell. An undefined interval is a miss.
struct CoverageCount {
  std::size_t covered = 0;
  std::size_t replicates = 0;
};

enum class Coverage { kept, short_of_level, unsure };

// Judges the cells of one N together. `tests` counts those made of this method at every N, which share
// one chance of condemning it wrongly. docs/guide/reports.md has the rule.
Coverage judge_coverage(std::span<const CoverageCount> cells, double level, std::size_t tests);

class Conclusion {
 public:
  explicit Conclusion(const Summary& summary) : summary_(summary) {}

  void add(const CellSummary& cell);
  // A question, then its answer for each estimand and index. Empty if only some measures are shown.
  std::vector<std::string> paragraphs() const;

 private:
  struct AtOneSize {
    std::vector<CoverageCount> cells;
    study::RunningMean width;
  };
  struct Method {
    std::string name;
    bool gave_an_interval = false;
    std::map<std::size_t, AtOneSize> by_trials = {};
  };
  struct Topic {
    std::string estimand;
    std::string index;
    std::vector<Method> methods = {};
  };

  std::map<std::size_t, Coverage> judge(const Method& method) const;
  std::string answer(const Topic& topic) const;
  std::string narrowest(const Topic& topic) const;

  const Summary& summary_;
  std::vector<Topic> topics_;
};

}  // namespace simrun::output
