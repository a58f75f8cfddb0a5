#include "api/merge.hpp"

#include <fmt/format.h>

#include "api/stored_truth.hpp"
#include "core/text.hpp"
#include "store/compatibility.hpp"
#include "store/merge.hpp"
#include "store/results.hpp"

namespace simrun::api {

MergeResult merge(const std::vector<std::string>& shards, const MergeOptions& options, Context& context) {
  const Context::Scope scope(context);
  const auto files = store::results_files(shards);
  const config::SharedConfig config = options.config ? with_stored_truth(options.config, files) : nullptr;
  const std::size_t split =
      options.split.value_or(store::merge_shards(files, options.out, {config, options.overwrite}));

  const store::Results merged(options.out);
  context.info(fmt::format("merged {} into {}: {}", counted(files.size(), "file"), options.out.string(),
                           counted(study::total(merged.progress()).done, "replicate")));
  if (const auto note = store::older_fit_note(merged.study(), merged.builds())) context.warn(*note);
  if (merged.complete()) return {true, split};
  context.warn(merged.partial_note());
  return {false, split, merged.collection().missing_shards(split)};
}

}  // namespace simrun::api
