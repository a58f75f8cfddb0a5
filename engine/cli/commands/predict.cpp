#include "api/predict.hpp"

#include <iostream>

#include "cli/commands/commands.hpp"
#include "core/text.hpp"
#include "text/csv.hpp"

namespace simrun::cli {
namespace {

Exit predict_new_trials(const Arguments& arguments, Context& context) {
  constexpr double kLargestEffect = 1e100;  // its square is finite
  const std::vector<api::NewTrial> trials =
      api::predict(arguments.text("RESULTS.json"),
                   {.alpha = arguments.numbers("--alpha", -kLargestEffect, kLargestEffect),
                    .se_alpha = arguments.numbers("--se-alpha", 0, kLargestEffect),
                    .indices = arguments.all("--index")},
                   context);
  std::cout << "index,alpha,se_alpha,estimate,lower,upper,chance_below_zero\n";
  for (const auto& [index, alpha, se_alpha, beta] : trials) {
    std::cout << csv_field(index);
    for (const double number : {alpha, se_alpha, beta.estimate, beta.lower, beta.upper, beta.chance_below})
      std::cout << ',' << exact_text(number);
    std::cout << '\n';
  }
  return Exit::done;
}

}  // namespace

Command predict_command() {
  return {
      .name = "predict",
      .summary = "Predict new trials from the results of an analysis, as CSV",
      .details =
          "Needs no data and fits no index. All effects are on the analysed scale, so a ratio is its "
          "logarithm. simrun analyze --predict takes an effect as a paper prints it, and answers in words.",
      .operands = {{"RESULTS.json", "What 'simrun analyze --format json' printed"}},
      .options = {{.name = "--alpha",
                   .value = "A",
                   .help = "A new trial's effect on the surrogate; may be repeated",
                   .required = true,
                   .repeatable = true},
                  {.name = "--se-alpha",
                   .value = "SE",
                   .help = "Its standard error, 0 for a true effect; one for each, or one for all",
                   .required = true,
                   .repeatable = true},
                  {.name = "--index",
                   .value = "NAME",
                   .help = "Predict only from this index; may be repeated",
                   .repeatable = true}},
      .examples = {"simrun predict results.json --alpha -0.357 --se-alpha 0.098"},
      .run = predict_new_trials};
}

}  // namespace simrun::cli
