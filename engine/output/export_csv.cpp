#include "output/export_csv.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "output/summary.hpp"
#include "store/results_file.hpp"
#include "study/answers.hpp"
#include "study/simulator.hpp"
#include "text/csv.hpp"

namespace simrun::output {
namespace {

// Each ends in a comma.
std::string leading_fields(const std::vector<std::string>& texts) {
  std::string fields;
  for (const std::string& text : texts) fields += csv_field(text) + ',';
  return fields;
}

void append_numbers(std::string& line, std::initializer_list<double> numbers) {
  for (const double number : numbers) (line += ',') += exact_text(number);
}

// Both append one index's rows, each of which starts with `key`.
void append_estimates(std::string& rows, const std::string& key, const study::IndexRecord& record,
                      const study::Study& study) {
  const std::vector<study::TrueValue> truths = true_values(study, record.truth);
  for (std::size_t k = 0; k < study.answers.size(); ++k) {
    const study::Answer answer = study.answers[k];
    const meta::Inference& given = record.estimates[k];
    (rows += key) += csv_field(study.method_of(answer));
    append_numbers(rows, {given.estimate, given.se, given.lower, given.upper, truths[answer.estimand].value,
                          truths[answer.estimand].error});
    (rows += ',') += csv_field(store::status_text(record.causes, given.cause));
    if (has_estimand_column(study)) (rows += ',') += study.estimand_of(answer).name;
    rows += '\n';
  }
}

void append_trials(std::string& rows, const std::string& key, const study::IndexRecord& record,
                   std::span<const std::size_t> sizes) {
  for (std::size_t j = 0; j < record.trials.size(); ++j) {
    const effects::TrialEffect& trial = record.trials[j];
    (rows += key) += std::to_string(j);
    append_numbers(rows, {trial.alpha, trial.beta, trial.var_alpha, trial.var_beta, trial.cov});
    rows += sizes[j] > 0 ? fmt::format(",{}\n", sizes[j]) : ",NA\n";
  }
}

}  // namespace

void write_export_csv(const store::Results& results, store::Detail detail, std::ostream& out) {
  const study::Study& study = results.study();
  const bool trials = detail == store::Detail::with_trials;
  std::vector<std::string> factors;
  for (const study::Factor& factor : study.factors) factors.push_back(factor.name);
  const bool size_is_taken = std::ranges::count(factors, "size") > 0;
  out << leading_fields(factors) << "replicate,index,";
  if (trials) {
    out << "trial,alpha,beta,var_alpha,var_beta,cov," << (size_is_taken ? "size_of_trial" : "size") << '\n';
  } else {
    out << "method,estimate,se,lower,upper,truth,truth_mcse,status"
        << (has_estimand_column(study) ? ",estimand" : "") << '\n';
  }

  for (std::size_t cell = 0; cell < study.cells.size(); ++cell) {
    const std::string levels = leading_fields(study.cells[cell].levels);
    results.for_each(cell, detail, [&](const study::Replicate& replicate) {
      std::string rows;
      const std::vector<std::size_t> sizes =
          trials ? study::replicate_sizes(study, study.cells[cell], replicate.number)
                 : std::vector<std::size_t>();
      for (std::size_t i = 0; i < replicate.indices.size(); ++i) {
        const std::string key =
            fmt::format("{}{},{},", levels, replicate.number, csv_field(study.pipeline.indices[i].name));
        if (trials) {
          append_trials(rows, key, replicate.indices[i], sizes);
        } else {
          append_estimates(rows, key, replicate.indices[i], study);
        }
      }
      out << rows;
    });
  }
}

}  // namespace simrun::output
