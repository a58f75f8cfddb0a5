// Estimates by methods of the user's own, to be scored beside a study's.
#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "study/measures.hpp"
#include "study/plan.hpp"
#include "study/replicate.hpp"

namespace simrun::study {

struct OwnEstimates {
  // A replicate, an index, and an answer whose method is a position in `methods`.
  using Key = std::tuple<Job, std::size_t, Answer>;

  // Puts its methods and answers after the study's own. A method for rho also gives r_squared, unless it
  // brings its own. Call it once, with all the estimates in place.
  void join(Study& study);
  // Likewise for a replicate. An answer is undefined where there is none.
  void append_to(Replicate& replicate) const;

  std::vector<std::string> methods;
  std::map<Key, Estimate> estimates;

  // For each answer that it has added to the study: the one that was given, and whether to square it.
  std::vector<std::pair<Answer, bool>> sources;
};

}  // namespace simrun::study
