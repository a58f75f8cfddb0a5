#include "study/truth_request.hpp"

#include <algorithm>
#include <array>

#include "core/text.hpp"

namespace simrun::study {
namespace {

std::vector<formula::Input> index_inputs(const Scenario& scenario) {
  std::vector<formula::Input> inputs;
  for (std::string& name : scenario.columns()) inputs.push_back({std::move(name)});
  inputs.push_back({analysis::kControlRiskLogit});
  return inputs;
}

}  // namespace

Integrand::Integrand(const TruthRequest& request, const learners::FittedIndex* reference)
    : request(request),
      evaluator(request.index, index_inputs(request.scenario)),
      wanted(learners::columns_read(request.index)) {
  if (reference != nullptr) {
    this->reference.emplace(*reference, index_inputs(request.scenario));
    append_new(wanted, learners::columns_read(*reference));
  }
  reads_control_risk = std::erase(wanted, analysis::kControlRiskLogit) > 0;
  const std::vector<std::string> offered = request.scenario.columns();
  const auto want = [&](const std::string& name) -> std::size_t {
    append_new(wanted, std::array{name});
    return std::ranges::find(offered, name) - offered.begin();
  };
  const analysis::Outcome names = request.scenario.outcome();
  outcome = want(names.value);
  if (request.contrasts.outcome == effects::Contrast::log_hazard_ratio)
    outcome_time = want(names.time.value_or(""));
  if (request.index_time) index_time = want(*request.index_time);
}

}  // namespace simrun::study
