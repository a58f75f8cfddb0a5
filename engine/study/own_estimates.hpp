// Estimates of rho by methods of the user's own, to be scored beside a study's.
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
  // A replicate, an index, and a position in `methods`.
  using Key = std::tuple<Job, std::size_t, std::size_t>;

  // Puts each method's answer after the stored ones, undefined where there is none.
  void append_to(Replicate& replicate) const;

  std::vector<std::string> methods;
  std::map<Key, Estimate> estimates;
};

}  // namespace simrun::study
