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

std::optional<double> LearnerSpec::option(std::string_view key) const {
  const Json* const value = options.find(key);
  return value != nullptr ? std::optional(value->number()) : std::nullopt;
}

bool LearnerSpec::is_smooth() const {
  return type->load == nullptr && std::ranges::all_of(library, &LearnerSpec::is_smooth);
}

bool LearnerSpec::is_flexible() const {
  return type->flexible || std::ranges::any_of(library, &LearnerSpec::is_flexible);
}

}  // namespace simrun::learners
