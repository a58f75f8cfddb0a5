#include "learners/spec.hpp"

#include "core/text.hpp"

namespace simrun::learners {

std::vector<std::string> LearnerSpec::columns() const {
  std::vector<std::string> names = formula.columns();
  for (const LearnerSpec& candidate : library) append_new(names, candidate.columns());
  return names;
}

}  // namespace simrun::learners
