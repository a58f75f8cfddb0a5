#include "study/own_estimates.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <set>

namespace simrun::study {
namespace {

meta::Inference as_inference(const Estimate& given) {
  if (std::isnan(given.value) && std::isnan(given.lower) && std::isnan(given.upper))
    return {.cause = "method_failed"};
  return {.estimate = given.value, .se = given.se, .lower = given.lower, .upper = given.upper};
}

}  // namespace

void OwnEstimates::join(Study& study) {
  std::set<Answer> given;
  for (const auto& entry : estimates) given.insert(std::get<Answer>(entry.first));
  const std::size_t rho = std::ranges::find(study.estimands, &estimands().front()) - study.estimands.begin();
  std::vector<std::string>& all = study.pipeline.inference.methods;
  for (std::size_t method = 0; method < methods.size(); ++method) {
    for (std::size_t estimand = 0; estimand < study.estimands.size(); ++estimand) {
      const bool squares = !given.contains({method, estimand});
      if (squares && !(study.estimands[estimand]->name == "r_squared" && given.contains({method, rho})))
        continue;
      sources.emplace_back(Answer{method, squares ? rho : estimand}, squares);
      study.answers.push_back({all.size(), estimand});
    }
    all.push_back(methods[method]);
  }
}

void OwnEstimates::append_to(Replicate& replicate) const {
  const Job job{static_cast<std::uint32_t>(replicate.cell), static_cast<std::uint32_t>(replicate.number)};
  for (std::size_t index = 0; index < replicate.indices.size(); ++index) {
    for (const auto& [answer, squares] : sources) {
      const auto found = estimates.find({job, index, answer});
      const meta::Inference given =
          found == estimates.end() ? meta::Inference{.cause = "not_supplied"} : as_inference(found->second);
      replicate.indices[index].estimates.push_back(squares ? meta::r_squared(given) : given);
    }
  }
}

}  // namespace simrun::study
