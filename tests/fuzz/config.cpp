#include "config/data_config.hpp"
#include "config/pipeline_config.hpp"
#include "config/study_config.hpp"
#include "data/requests.hpp"
#include "fuzz.hpp"
#include "text/config_node.hpp"
#include "text/encoding.hpp"

namespace simrun::fuzz {
namespace {

// As far as it goes without opening the files that it names.
void read_analysis(const ConfigNode& root) {
  const data::DataSpec data = config::read_data_spec(root.at("data"));
  data::column_requests(data, {});
  config::PipelineContext context;
  context.time_to_event = data.outcome.time.has_value();
  config::read_pipeline(root, context);
}

void read_study(const std::string& text) {
  const std::string resolved = config::parse_study(text, "config").resolved;
  try {
    require(config::parse_study(resolved, "resolved").resolved == resolved, "resolving is stable");
  } catch (const InputError& error) {
    require(false, error.what());
  }
}

void read_config(std::string_view input) {
  const std::string text = as_utf8(input);
  const ConfigNode root = ConfigNode::parse(text, "config");
  root.has("data") ? read_analysis(root) : read_study(text);
}

}  // namespace
}  // namespace simrun::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  return simrun::fuzz::try_input(simrun::fuzz::read_config, data, size);
}
