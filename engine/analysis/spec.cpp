#include "analysis/spec.hpp"

#include "core/overloaded.hpp"
#include "core/text.hpp"
#include "learners/evaluator.hpp"
#include "learners/learner.hpp"

namespace simrun::analysis {

const std::string* IndexSpec::column() const {
  if (const auto* timed = as<TimedIndex>()) return &timed->event;
  const auto* marker = as<MarkerIndex>();
  return marker != nullptr ? &marker->column : nullptr;
}

const std::string* IndexSpec::time() const {
  if (const auto* timed = as<TimedIndex>()) return &timed->time;
  const auto* applied = as<AppliedIndex>();
  return applied != nullptr && applied->time ? &*applied->time : nullptr;
}

const learners::LearnerSpec* IndexSpec::learner() const {
  const auto* learned = as<LearnedIndex>();
  return learned != nullptr ? &learned->learner : nullptr;
}

bool IndexSpec::cross_fit() const {
  const auto* learned = as<LearnedIndex>();
  return learned != nullptr && learned->cross_fit;
}

std::string IndexSpec::kind_name() const {
  using Name = std::string_view;
  return std::string(std::visit(Overloaded{[](const GivenEstimates&) { return Name("estimates"); },
                                           [](const MarkerIndex&) { return Name("column"); },
                                           [](const TimedIndex&) { return Name("time"); },
                                           [](const LearnedIndex& index) { return index.learner.type->name; },
                                           [](const AppliedIndex&) { return Name("saved"); }},
                                kind));
}

std::vector<std::string> IndexSpec::columns() const {
  using Names = std::vector<std::string>;
  return std::visit(Overloaded{[](const GivenEstimates&) { return Names(); },
                               [](const MarkerIndex& index) { return Names{index.column}; },
                               [](const TimedIndex& index) {
                                 return Names{index.time, index.event};
                               },
                               [](const LearnedIndex& index) { return index.learner.columns(); },
                               [](const AppliedIndex& index) {
                                 Names names = learners::columns_read(index.fit);
                                 if (index.time) names.insert(names.begin(), *index.time);
                                 return names;
                               }},
                    kind);
}

std::vector<std::string> PipelineSpec::adjusted_columns() const {
  std::vector<std::string> columns;
  for (const IndexSpec& index : indices) append_new(columns, effects_of(index).adjust.columns());
  return columns;
}

}  // namespace simrun::analysis
