#include "learners/spec.hpp"

#include <algorithm>

#include "core/text.hpp"
#include "learners/learner.hpp"

namespace simrun::learners {

std::vector<std::string> LearnerSpec::columns() const {
  std::vector<std::string> names = formula.columns();
  for (const LearnerSpec& candidate : library) append_new(names, candidate.columns());
  return names;
}

bool LearnerSpec::is_flexible() const {
  return type->flexible || std::ranges::any_of(library, &LearnerSpec::is_flexible);
}

}  // namespace simrun::learners
