#include "output/summary.hpp"

#include <algorithm>
#include <numeric>

#include "analysis/predictions.hpp"

namespace simrun::output {
namespace {

bool is_chosen(const std::vector<std::string>& chosen, std::string_view name) {
  return chosen.empty() || std::find(chosen.begin(), chosen.end(), name) != chosen.end();
}

class CellWalk {
 public:
  CellWalk(const Summary& summary, std::size_t cell)
      : summary_(summary), study_(summary.study), gathered_(study_), found_{cell} {
    gathered_.reserve(summary.results->progress()[cell].done);
    summary.for_each(cell, [&](const study::Replicate& replicate) { gathered_.add(replicate); });
  }

  CellSummary take() && {
    const std::size_t indices = study_.pipeline.indices.size();
    for (std::size_t index = 0; index < indices; ++index) add_procedures(index);
    for (std::size_t index = 0; index < indices && study_.predicted_trials > 0; ++index)
      add_predictions(index);
    for (const study::Comparison& pair : study_.comparisons) add_comparison(pair);
    for (std::size_t index = 0; index < indices; ++index) add_weights(index);
    found_.replicates = gathered_.replicates();
    found_.failures = gathered_.failures();
    std::erase_if(found_.failures, [&](const study::FailureCount& failure) {
      if (failure.method.empty()) return !is_chosen(summary_.indices, failure.index);
      return !wants({failure.index, failure.method}) || !summary_.wants_estimand(failure.estimand);
    });
    found_.misses_precision =
        study_.precision && gathered_.precision(*study_.precision) > study_.precision->mcse;
    return std::move(found_);
  }

 private:
  const std::string& index_name(std::size_t index) const { return study_.pipeline.indices[index].name; }
  Scores::Subject subject(study::Procedure procedure) const {
    return {index_name(procedure.index), study_.method_of(procedure.answer)};
  }
  bool wants(const Scores::Subject& subject) const {
    return is_chosen(summary_.indices, subject.index) && is_chosen(summary_.methods, subject.method);
  }

  void add(Scores scores) {
    std::erase_if(scores.measures,
                  [&](const study::Measure& measure) { return !summary_.wants_measure(measure.name); });
    if (!scores.measures.empty() || scores.kind == Scores::Kind::procedure)
      found_.scores.push_back(std::move(scores));
  }

  void add_procedures(std::size_t index) {
    for (const study::Answer answer : study_.answers) {
      const study::Procedure procedure{index, answer};
      const std::string estimand(study_.estimand_of(answer).name);
      if (wants(subject(procedure)) && summary_.wants_estimand(estimand))
        add({Scores::Kind::procedure, subject(procedure), {}, estimand, gathered_.measures(procedure)});
    }
  }

  void add_predictions(std::size_t index) {
    for (std::size_t form = 0; form < analysis::kPredictionForms.size(); ++form) {
      const Scores::Subject of{index_name(index), std::string(analysis::kPredictionForms[form])};
      if (wants(of) && summary_.estimands.empty())
        add({Scores::Kind::prediction, of, {}, "", gathered_.predictions(index, form)});
    }
  }

  void add_comparison(const study::Comparison& pair) {
    const std::string estimand(study_.estimand_of(pair.first.answer).name);
    if ((wants(subject(pair.first)) || wants(subject(pair.second))) && summary_.wants_estimand(estimand))
      add({Scores::Kind::comparison, subject(pair.first), subject(pair.second), estimand,
           gathered_.differences(pair)});
  }

  void add_weights(std::size_t index) {
    if (!is_chosen(summary_.indices, index_name(index))) return;
    for (const study::Measure& weight : gathered_.weights(index))
      found_.scores.push_back(
          {Scores::Kind::weight, {index_name(index), weight.name}, {}, "", {{weight, kWeightMeasure}}});
  }

  const Summary& summary_;
  const study::Study& study_;
  study::CellPerformance gathered_;
  CellSummary found_;
};

}  // namespace

Scores::Subject Scores::label() const {
  if (kind != Kind::comparison) return first;
  const auto both = [](const std::string& a, const std::string& b) { return a == b ? a : a + " - " + b; };
  return {both(first.index, second.index), both(first.method, second.method)};
}

Summary::Summary(const std::filesystem::path& file)
    : results(std::make_shared<const store::Results>(file)),
      study(results->study()),
      cells(study.cells.size()) {
  std::iota(cells.begin(), cells.end(), 0);
}

void Summary::add_own(study::OwnEstimates estimates) {
  own = std::move(estimates);
  own.join(study);
}

void Summary::for_each(std::size_t cell, const std::function<void(const study::Replicate&)>& visit) const {
  results->for_each(cell, store::Detail::without_trials, [&](const study::Replicate& stored) {
    if (own.methods.empty()) return visit(stored);
    study::Replicate extended = stored;
    own.append_to(extended);
    visit(extended);
  });
}

CellSummary Summary::of_cell(std::size_t cell) const { return CellWalk(*this, cell).take(); }

bool Summary::wants_measure(std::string_view name) const {
  return is_chosen(measures, name.substr(0, name.rfind(study::kDifferenceSuffix)));
}

bool Summary::wants_estimand(std::string_view name) const { return is_chosen(estimands, name); }

bool has_estimand_column(const study::Study& study) {
  return std::ranges::count(study.factors, "estimand", &study::Factor::name) == 0;
}

}  // namespace simrun::output
