#include "api/paper_figures.hpp"

#include <fmt/format.h>

#include "api/figure_scripts.hpp"

namespace simrun::api {

ProcessResult draw_paper_figures(const FigureOptions& options, Context& context) {
  const Context::Scope scope(context);
  std::vector<std::string> words = {"--simrun=" + options.program.string(),
                                    "--configs=" + installed_configs(options.program).string(),
                                    "--out=" + options.out.string()};
  if (options.set == FigureOptions::Set::quadrature) words.emplace_back("--quadrature");
  if (options.set == FigureOptions::Set::small_sample) words.emplace_back("--small-sample");
  if (options.replicates) words.push_back(fmt::format("--replicates={}", *options.replicates));
  if (options.threads) words.push_back(fmt::format("--threads={}", *options.threads));
  prepare_figure_folder(options.out);
  return run_figure_script(options.program, "appendix.main", words);
}

}  // namespace simrun::api
