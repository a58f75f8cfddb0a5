#include "fuzz.hpp"
#include "io/config_node.hpp"
#include "io/data/data_spec.hpp"
#include "io/data/requests.hpp"
#include "io/encoding.hpp"
#include "io/pipeline_config.hpp"
#include "io/study_config.hpp"

namespace simrun::fuzz {
namespace {

// As far as it goes without opening the files that it names.
void read_analysis(const io::ConfigNode& root) {
  const io::DataSpec data = io::read_data_spec(root.at("data"));
  io::column_requests(data, {});
  io::PipelineContext context;
  context.time_to_event = data.outcome.time.has_value();
  io::read_pipeline(root, context);
}

void read_study(const std::string& text) {
  const std::string resolved = io::parse_study(text, "config").resolved;
  try {
    require(io::parse_study(resolved, "resolved").resolved == resolved, "resolving is stable");
  } catch (const InputError& error) {
    require(false, error.what());
  }
}

void read_config(std::string_view input) {
  const std::string text = io::as_utf8(input);
  const io::ConfigNode root = io::ConfigNode::parse(text, "config");
  root.has("data") ? read_analysis(root) : read_study(text);
}

}  // namespace
}  // namespace simrun::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  return simrun::fuzz::try_input(simrun::fuzz::read_config, data, size);
}
