#pragma once

#include "data/effect_columns.hpp"

namespace simrun::data {

// Log risk ratios or odds ratios from counts by arm. If one of a trial's four cells is 0, each gains 0.5.
void read_counted_effect(const EffectSpec& spec, std::span<const std::string> labels, FileTable& data,
                         EffectColumn& effect);

// The same from "30/200 vs 50/200", with the treated arm first. Nothing if the text is not of that form.
std::optional<EffectEstimate> read_printed_counts(std::string_view text, effects::Contrast contrast);

}  // namespace simrun::data
