#include "api/export_study.hpp"

#include <fmt/format.h>

#include "core/error.hpp"
#include "output/export_csv.hpp"

namespace simrun::api {

bool export_study(const std::filesystem::path& file, const ExportOptions& options, std::ostream& csv,
                  Context& context) {
  const Context::Scope scope(context);
  const store::Results results(file);
  if (!options.snapshot) {
    output::write_export_csv(
        results, options.trials ? store::Detail::with_trials : store::Detail::without_trials, csv);
  } else if (std::filesystem::exists(*options.snapshot) && !options.overwrite) {
    throw InputError(
        fmt::format("{} exists; choose another name, or add --overwrite", options.snapshot->string()));
  } else {
    results.write_snapshot(*options.snapshot);
  }
  if (!results.complete()) context.warn(results.partial_note());
  return results.complete();
}

}  // namespace simrun::api
