#include "study/own_estimates.hpp"

#include <cmath>
#include <cstdint>

namespace simrun::study {
namespace {

meta::Inference as_inference(const Estimate& given) {
  if (std::isnan(given.value) && std::isnan(given.lower) && std::isnan(given.upper))
    return {.cause = "method_failed"};
  return {.estimate = given.value, .se = given.se, .lower = given.lower, .upper = given.upper};
}

}  // namespace

void OwnEstimates::append_to(Replicate& replicate) const {
  const Job job{static_cast<std::uint32_t>(replicate.cell), static_cast<std::uint32_t>(replicate.number)};
  for (std::size_t index = 0; index < replicate.indices.size(); ++index) {
    for (std::size_t method = 0; method < methods.size(); ++method) {
      const auto found = estimates.find({job, index, method});
      replicate.indices[index].rho.push_back(
          found == estimates.end() ? meta::Inference{.cause = "not_supplied"} : as_inference(found->second));
    }
  }
}

}  // namespace simrun::study
