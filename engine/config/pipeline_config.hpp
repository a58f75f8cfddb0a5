#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "analysis/spec.hpp"
#include "analysis/trials.hpp"
#include "text/config_node.hpp"

// The keys `indices`, `effects` and `inference`, which studies and analyses share.
namespace simrun::config {

// What differs between the two kinds of config.
struct PipelineContext {
  bool time_to_event = false;  // of the outcome
  bool has_horizon = false;
  // The columns that indices and formulas may read, where they are known before the data.
  std::optional<std::vector<std::string>> columns = {};
  // Reads the value of an index's key "saved". Without it that key is unknown.
  std::function<learners::FittedIndex(const ConfigNode&)> read_saved = {};
  // Further keys of an index, which the caller reads.
  std::vector<std::string> more_index_keys = {};
  // The columns that no formula may read.
  std::vector<std::string> outcome_columns = {};
  // Those that a pattern or a range in a formula can match.
  formula::ColumnLister list_predictors = {};
  bool reads_methods = true;  // if not, the caller reads `inference.methods`
};

// Whether the outcome's contrast is log_hazard_ratio, which changes what an outcome must state.
bool asks_for_hazard_ratio(const ConfigNode& root);
// Whether some index's own effects say otherwise.
bool mixes_hazards_and_risks(const ConfigNode& root);

// Both take the config's root. `effects` and `inference` may be absent.
analysis::PipelineSpec read_pipeline(const ConfigNode& root, const PipelineContext& context);
meta::InferenceSpec read_inference(const ConfigNode& root, bool reads_methods = true);
// The keys `bootstrap` and `prior_sd` of this node, in place of the spec's own.
void read_method_settings(const ConfigNode& node, meta::InferenceSpec& inference);

// Sets those three keys of `root`, with all defaults filled in. A saved index is written as "saved": true.
void write_pipeline(const analysis::PipelineSpec& pipeline, Json& root);
Json inference_json(const meta::InferenceSpec& inference);
// As a config writes it.
Json outcome_json(const analysis::Outcome& outcome);

}  // namespace simrun::config
