#include "output/summary.hpp"

#include <algorithm>
#include <numeric>

#include "analysis/trial_level.hpp"

namespace simrun::output {
namespace {

bool is_chosen(const std::vector<std::string>& chosen, std::string_view name) {
  return chosen.empty() || std::find(chosen.begin(), chosen.end(), name) != chosen.end();
}

}  // namespace

Summary::Summary(const std::filesystem::path& file)
    : results(std::make_shared<const store::Results>(file)),
      study(results->study()),
      cells(study.cells.size()) {
  std::iota(cells.begin(), cells.end(), 0);
}

void Summary::add_own(study::OwnEstimates estimates) {
  own = std::move(estimates);
  std::vector<std::string>& all = study.pipeline.inference.methods;
  all.insert(all.end(), own.methods.begin(), own.methods.end());
}

void Summary::for_each(std::size_t cell, const std::function<void(const study::Replicate&)>& visit) const {
  results->for_each(cell, store::Detail::without_trials, [&](const study::Replicate& stored) {
    if (own.methods.empty()) return visit(stored);
    study::Replicate extended = stored;
    own.append_to(extended);
    visit(extended);
  });
}

study::CellPerformance Summary::performance(std::size_t cell) const {
  study::CellPerformance gathered(study);
  gathered.reserve(results->progress()[cell].done);
  for_each(cell, [&](const study::Replicate& replicate) { gathered.add(replicate); });
  return gathered;
}

bool Summary::wants(study::Procedure procedure) const {
  const std::vector<std::string> both = names(procedure);
  return is_chosen(indices, both[0]) && is_chosen(methods, both[1]);
}

bool Summary::wants(const study::Measure& measure) const {
  return is_chosen(measures, measure.name.substr(0, measure.name.rfind(study::kDifferenceSuffix)));
}

bool Summary::wants(const study::FailureCount& failure) const {
  return is_chosen(indices, failure.index) && (failure.method.empty() || is_chosen(methods, failure.method));
}

std::vector<study::Procedure> Summary::procedures() const {
  std::vector<study::Procedure> wanted;
  for (std::size_t index = 0; index < study.pipeline.indices.size(); ++index) {
    for (std::size_t method = 0; method < study.pipeline.inference.methods.size(); ++method) {
      if (wants(study::Procedure{index, method})) wanted.push_back({index, method});
    }
  }
  return wanted;
}

std::vector<study::Procedure> Summary::predictions() const {
  std::vector<study::Procedure> wanted;
  for (std::size_t index = 0; study.predicted_trials > 0 && index < study.pipeline.indices.size(); ++index) {
    for (std::size_t form = 0; form < analysis::kPredictionForms.size(); ++form) {
      const std::vector<std::string> both = prediction_names({index, form});
      if (is_chosen(indices, both[0]) && is_chosen(methods, both[1])) wanted.push_back({index, form});
    }
  }
  return wanted;
}

std::vector<std::string> Summary::prediction_names(study::Procedure prediction) const {
  return {study.pipeline.indices[prediction.index].name,
          std::string(analysis::kPredictionForms[prediction.method])};
}

std::vector<study::Comparison> Summary::comparisons() const {
  std::vector<study::Comparison> wanted = study.comparisons;
  std::erase_if(wanted,
                [&](const study::Comparison& pair) { return !wants(pair.first) && !wants(pair.second); });
  return wanted;
}

std::vector<std::string> Summary::names(study::Procedure procedure) const {
  return {study.pipeline.indices[procedure.index].name, study.pipeline.inference.methods[procedure.method]};
}

std::vector<std::string> Summary::names(const study::Comparison& comparison) const {
  std::vector<std::string> first = names(comparison.first);
  const std::vector<std::string> second = names(comparison.second);
  for (std::size_t i = 0; i < first.size(); ++i) {
    if (first[i] != second[i]) first[i] += " - " + second[i];
  }
  return first;
}

}  // namespace simrun::output
