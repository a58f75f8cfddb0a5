#pragma once

#include <optional>
#include <string>
#include <vector>

#include "formula/formula.hpp"

namespace simrun::learners {

enum class LearnerType { glm, gam, cox, superlearner };
enum class Family { gaussian, binomial };

struct LearnerSpec {
  LearnerType type = LearnerType::glm;
  Family family = Family::gaussian;
  formula::Formula formula;

  // superlearner: named glm and gam candidates, all of its own family.
  std::vector<LearnerSpec> library;
  std::string name;

  // cox
  std::optional<double> truncate;
  std::optional<std::string> baseline;

  // The data columns that it or its candidates read, each once.
  std::vector<std::string> columns() const;
};

}  // namespace simrun::learners
