// Reading the JSON that an analysis printed, which the user may have edited.
#pragma once

#include <initializer_list>
#include <string_view>

#include "effects/trial_effect.hpp"
#include "text/json.hpp"

namespace simrun::api {

// Null where the path leads nowhere.
inline const Json& json_at(const Json& root, std::initializer_list<std::string_view> path) {
  static const Json kNone;
  const Json* place = &root;
  for (const std::string_view key : path) place = place != nullptr ? place->find(key) : nullptr;
  return place != nullptr ? *place : kNone;
}

// NaN where there is none.
inline double json_number(const Json& root, std::initializer_list<std::string_view> path) {
  const Json& value = json_at(root, path);
  return value.kind() == Json::Kind::number ? value.number() : kNaN;
}

inline effects::TrialEffect json_effect(const Json& trial) {
  const auto value = [&](std::string_view key) { return json_number(trial, {key}); };
  return {value("alpha"), value("beta"), value("var_alpha"), value("var_beta"), value("cov")};
}

}  // namespace simrun::api
