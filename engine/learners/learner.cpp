#include "learners/learner.hpp"

#include <array>

#include "learners/cox.hpp"
#include "learners/glm.hpp"
#include "learners/net/elastic_net.hpp"
#include "learners/superlearner.hpp"
#include "learners/trees/boosting.hpp"
#include "learners/trees/forest.hpp"
#include "text/config_node.hpp"

namespace simrun::learners {

std::span<const Learner* const> all_learners() {
  static constexpr std::array kLearners = {
      &kGlm, &kGam, &kCox, &kElasticNet, &kForest, &kBoosting, &kSuperLearner,
  };
  return kLearners;
}

const Learner& learner_named(const ConfigNode& name, std::string_view kind, bool (*accepts)(const Learner&)) {
  std::vector<const Learner*> accepted;
  std::vector<std::string> names;
  for (const Learner* learner : all_learners()) {
    if (!accepts(*learner)) continue;
    accepted.push_back(learner);
    names.emplace_back(learner->name);
  }
  return *accepted[name.choice(kind, names)];
}

}  // namespace simrun::learners
