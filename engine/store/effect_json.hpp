#pragma once

#include <string>
#include <utility>
#include <vector>

#include "analysis/index_result.hpp"
#include "text/json.hpp"

// What the output of an analysis and a saved index write alike.
namespace simrun::store {

template <typename Items, typename Convert>
Json list_json(const Items& items, const Convert& convert) {
  Json list = Json::array();
  for (const auto& item : items) list.push(convert(item));
  return list;
}

inline Json contrasts_json(effects::Contrasts contrasts) {
  return Json::object({{"alpha", name_of(contrasts.index)}, {"beta", name_of(contrasts.outcome)}});
}

inline Json causes_json(const std::vector<Cause>& causes) {
  return list_json(causes, [](Cause cause) { return Json(cause.name()); });
}

inline Json effect_json(const analysis::LabelledEffect& trial) {
  const effects::TrialEffect& effect = trial.effect;
  return Json::object({{"trial", trial.trial},
                       {"alpha", effect.alpha},
                       {"beta", effect.beta},
                       {"var_alpha", effect.var_alpha},
                       {"var_beta", effect.var_beta},
                       {"cov", effect.cov}});
}

inline Json named_numbers_json(const std::vector<std::pair<std::string, double>>& numbers) {
  Json json = Json::object();
  for (const auto& [name, number] : numbers) json.set(name, number);
  return json;
}

}  // namespace simrun::store
