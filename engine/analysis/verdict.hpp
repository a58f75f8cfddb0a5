// The answer for one index, in the terms that a reader needs first. docs/methods/verdict.md has the rule.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "analysis/pipeline.hpp"
#include "meta/verdict.hpp"

namespace simrun::analysis {

struct Verdict {
  meta::Rating rating = meta::Rating::undecided;
  std::string method = "small_sample";  // the methods whose intervals make up `rho`
  meta::Inference rho;
  std::vector<std::string> deciding_trials;  // without any one of these, the rating would be another
  std::vector<std::string> notes;            // sentences on what widened the interval or decides the rating
};

// From the trials of a meta-analysed result.
Verdict reach_verdict(const IndexResult& result);

// Withholds a strong rating under a warning that rho may not mean what it seems to.
void heed_warning(Verdict& verdict, const Finding& warning);

}  // namespace simrun::analysis
