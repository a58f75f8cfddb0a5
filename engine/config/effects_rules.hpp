// Which estimators, contrasts and adjustments go together (docs/methods/definitions.md has the table).
#pragma once

#include "analysis/spec.hpp"
#include "config/pipeline_config.hpp"

namespace simrun::config {

inline constexpr const char* kHorizonMissing =
    "the key 'horizon' is missing; give the time by which risks are compared, or set effects.contrast to "
    "log_hazard_ratio";

// Each fails at the key to change. `node` is `effects`, and then one of `indices`.
void check_effects(const ConfigNode& node, const analysis::EffectsSpec& effects,
                   const PipelineContext& context);
void check_index(const ConfigNode& node, const analysis::IndexSpec& index,
                 const analysis::EffectsSpec& effects, const PipelineContext& context);

}  // namespace simrun::config
