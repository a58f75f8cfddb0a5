#include "output/participants_csv.hpp"

#include "core/text.hpp"
#include "text/csv.hpp"

namespace simrun::output {

void write_participants_header(std::ostream& out, const analysis::Trials& trials) {
  std::vector<std::string> names = trials.table.names();
  names.insert(names.begin(), "trial");
  write_csv_row(out, names);
}

void write_participants(std::ostream& out, const analysis::Trials& trials) {
  std::string line;
  for (std::size_t trial = 0; trial < trials.labels.size(); ++trial) {
    const std::string label = csv_field(trials.labels[trial]);
    for (std::size_t row = trials.starts[trial]; row < trials.starts[trial + 1]; ++row) {
      line = label;
      for (const Column& column : trials.table.columns())
        line.append(",").append(exact_text(column.values[row]));
      out << line << '\n';
    }
  }
}

void write_trial_estimates(std::ostream& out, std::span<const analysis::LabelledEffect> trials) {
  const bool sized = !trials.empty() && trials.front().rows > 0;
  out << "trial,alpha,beta,var_alpha,var_beta,cov" << (sized ? ",size\n" : "\n");
  for (const analysis::LabelledEffect& trial : trials) {
    const effects::TrialEffect& effect = trial.effect;
    std::vector<std::string> row = {trial.trial};
    for (const double value : {effect.alpha, effect.beta, effect.var_alpha, effect.var_beta, effect.cov})
      row.push_back(exact_text(value));
    if (sized) row.push_back(std::to_string(trial.rows));
    write_csv_row(out, row);
  }
}

}  // namespace simrun::output
