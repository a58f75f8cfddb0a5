#include <fmt/core.h>

#include <filesystem>

#include "cli/commands.hpp"
#include "cli/log.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "io/csv.hpp"
#include "io/store/results.hpp"
#include "io/store/results_file.hpp"

namespace simrun::cli {
namespace {

// Each ends in a comma.
std::string leading_fields(const std::vector<std::string>& texts) {
  std::string fields;
  for (const std::string& text : texts) fields += io::csv_field(text) + ',';
  return fields;
}

void append_numbers(std::string& line, std::initializer_list<double> numbers) {
  for (const double number : numbers) (line += ',') += exact_text(number);
}

// Both append one index's rows, each of which starts with `key`.
void append_estimates(std::string& rows, const std::string& key, const study::IndexRecord& record,
                      const std::vector<std::string>& methods) {
  for (std::size_t m = 0; m < methods.size(); ++m) {
    const meta::Inference& rho = record.rho[m];
    (rows += key) += methods[m];
    append_numbers(rows, {rho.estimate, rho.se, rho.lower, rho.upper, record.truth.rho, record.truth.error});
    rows += fmt::format(",{}\n", io::csv_field(io::status_text(record.causes, rho.cause)));
  }
}

void append_trials(std::string& rows, const std::string& key, const study::IndexRecord& record) {
  for (std::size_t j = 0; j < record.trials.size(); ++j) {
    const effects::TrialEffect& trial = record.trials[j];
    (rows += key) += std::to_string(j);
    append_numbers(rows, {trial.alpha, trial.beta, trial.var_alpha, trial.var_beta, trial.cov});
    rows += '\n';
  }
}

void print_rows(const io::Results& results, io::Detail detail) {
  const study::Study& study = results.study();
  const bool trials = detail == io::Detail::with_trials;
  std::vector<std::string> factors;
  for (const study::Factor& factor : study.factors) factors.push_back(factor.name);
  fmt::print("{}replicate,index,{}\n", leading_fields(factors),
             trials ? "trial,alpha,beta,var_alpha,var_beta,cov"
                    : "method,estimate,se,lower,upper,truth,truth_mcse,status");

  for (std::size_t cell = 0; cell < study.cells.size(); ++cell) {
    const std::string levels = leading_fields(study.cells[cell].levels);
    results.for_each(cell, detail, [&](const study::Replicate& replicate) {
      std::string rows;
      for (std::size_t i = 0; i < replicate.indices.size(); ++i) {
        const std::string key =
            fmt::format("{}{},{},", levels, replicate.number, io::csv_field(study.pipeline.indices[i].name));
        if (trials) {
          append_trials(rows, key, replicate.indices[i]);
        } else {
          append_estimates(rows, key, replicate.indices[i], study.pipeline.inference.methods);
        }
      }
      fmt::print("{}", rows);
    });
  }
}

Exit export_results(const Arguments& arguments) {
  const io::Results results(arguments.text("FILE.h5"));
  if (!arguments.has("--snapshot")) {
    print_rows(results, arguments.has("--trials") ? io::Detail::with_trials : io::Detail::without_trials);
  } else if (const std::string copy = arguments.text("--snapshot");
             std::filesystem::exists(copy) && !arguments.has("--overwrite")) {
    throw InputError(fmt::format("{} exists; choose another name, or add --overwrite", copy));
  } else {
    results.write_snapshot(copy);
  }
  if (results.complete()) return Exit::done;
  log_warning(results.partial_note());
  return Exit::incomplete;
}

}  // namespace

Command export_command() {
  return {.name = "export",
          .summary = "Print every replicate's estimates as CSV",
          .details =
              "One row for each replicate, index and method, in the order of the design, with numbers that "
              "read back exactly. A partial or running study gives what is committed, says so and exits 3.",
          .operands = {{"FILE.h5", "A results file"}},
          .options = {{"--trials", "", "Print each simulated trial's effects instead"},
                      {"--snapshot", "FILE", "Write all that is committed as one HDF5 file instead"},
                      {"--overwrite", "", "Let the snapshot replace a file"}},
          .examples = {"simrun export results/vaccine.h5 > estimates.csv",
                       "simrun export results/vaccine.h5 --snapshot so-far.h5"},
          .run = export_results};
}

}  // namespace simrun::cli
