#include "study/performance.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/predictions.hpp"
#include "study/answers.hpp"

namespace simrun::study {
namespace {

std::size_t position_of_answer(const Study& study, Answer answer) {
  return std::ranges::find(study.answers, answer) - study.answers.begin();
}

}  // namespace

bool is_verdict(const Study& study, Answer answer) {
  return underlying_method(study, study.method_of(answer)) == kVerdictMethod &&
         study.estimand_of(answer).name == "rho";
}

bool rates_trials(const Study& study) {
  return std::ranges::any_of(study.answers, [&](Answer answer) { return is_verdict(study, answer); });
}

CellPerformance::CellPerformance(const Study& study) : study_(study) {
  for (const analysis::IndexSpec& index : study.pipeline.indices) {
    IndexSeries& gathered = indices_.emplace_back();
    gathered.truths.resize(study.estimands.size());
    gathered.answers.resize(study.answers.size());
    gathered.weights.resize(index.learner() ? index.learner()->library.size() : 0);
    gathered.predictions.resize(study.predicted_trials > 0 ? analysis::kPredictionForms.size() : 0);
    gathered.causes.resize(study.answers.size() + 1);
  }
}

void CellPerformance::reserve(std::size_t replicates) {
  for (IndexSeries& gathered : indices_) {
    for (std::vector<TrueValue>& truths : gathered.truths) truths.reserve(replicates);
    for (std::vector<Estimate>& estimates : gathered.answers) estimates.reserve(replicates);
  }
}

void CellPerformance::add(const Replicate& replicate) {
  for (std::size_t index = 0; index < indices_.size(); ++index) {
    const IndexRecord& record = replicate.indices.at(index);
    IndexSeries& gathered = indices_[index];
    for (std::size_t k = 0; k < gathered.truths.size(); ++k)
      gathered.truths[k].push_back(true_value(*study_.estimands[k], record.truth));
    for (std::size_t k = 0; k < gathered.answers.size(); ++k) {
      const meta::Inference& given = record.estimates.at(k);
      gathered.answers[k].push_back(
          {given.estimate, given.se, given.lower, given.upper, given.cause.bars_strong()});
      if (!given.cause.empty()) ++gathered.causes[k][given.cause];
    }
    for (const Cause cause : record.causes) ++gathered.causes.back()[cause];
    for (std::size_t form = 0; form < record.predictions.size(); ++form) {
      const PredictionScore& score = record.predictions[form];
      if (std::isnan(score.coverage)) continue;
      gathered.predictions.at(form)[0].add(score.coverage);
      gathered.predictions.at(form)[1].add(score.width);
    }
    for (std::size_t candidate = 0; candidate < record.weights.size(); ++candidate) {
      if (!std::isnan(record.weights[candidate]))
        gathered.weights.at(candidate).add(record.weights[candidate]);
    }
  }
  ++replicates_;
}

Series CellPerformance::series(Procedure procedure) const {
  const IndexSeries& gathered = indices_[procedure.index];
  return {gathered.answers.at(position_of_answer(study_, procedure.answer)),
          gathered.truths[procedure.answer.estimand],
          study_.pipeline.indices[procedure.index].column() != nullptr, is_verdict(study_, procedure.answer)};
}

std::vector<Measure> CellPerformance::measures(Procedure procedure) const {
  return all_measures(series(procedure), study_.thresholds);
}

std::vector<Measure> CellPerformance::differences(const Comparison& comparison) const {
  return paired_differences(series(comparison.first), series(comparison.second), study_.thresholds);
}

std::vector<Measure> CellPerformance::predictions(std::size_t index, std::size_t form) const {
  std::vector<Measure> means;
  for (std::size_t k = 0; k < kPredictionMeasures.size() && study_.predicted_trials > 0; ++k)
    means.push_back({indices_[index].predictions[form][k].statistic(), kPredictionMeasures[k]});
  return means;
}

std::vector<Measure> CellPerformance::weights(std::size_t index) const {
  std::vector<Measure> means;
  if (const auto* const learner = study_.pipeline.indices[index].learner()) {
    for (std::size_t candidate = 0; candidate < learner->library.size(); ++candidate) {
      means.push_back({indices_[index].weights[candidate].statistic(), learner->library[candidate].name});
    }
  }
  return means;
}

std::vector<FailureCount> CellPerformance::failures() const {
  std::vector<FailureCount> counts;
  for (std::size_t index = 0; index < indices_.size(); ++index) {
    const auto list = [&](std::size_t slot, const std::string& method, std::string_view estimand) {
      for (const auto& [cause, count] : indices_[index].causes[slot])
        counts.push_back({study_.pipeline.indices[index].name, method, std::string(estimand), cause, count});
    };
    list(study_.answers.size(), "", "");
    for (std::size_t k = 0; k < study_.answers.size(); ++k)
      list(k, study_.method_of(study_.answers[k]), study_.estimand_of(study_.answers[k]).name);
  }
  return counts;
}

double CellPerformance::precision(const PrecisionSpec& target) {
  if (stopping_errors_.empty()) {
    stopping_errors_.assign(target.procedures.size(), StoppingError(target.measure, study_.thresholds));
  }
  double largest = 0;
  for (std::size_t i = 0; i < target.procedures.size(); ++i) {
    largest = std::max(largest, stopping_errors_[i].update(series(target.procedures[i])));
  }
  return largest;
}

}  // namespace simrun::study
