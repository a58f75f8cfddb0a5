#include "store/compatibility.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <tuple>

#include "config/answers_config.hpp"
#include "core/text.hpp"
#include "study/revision.hpp"
#include "text/json.hpp"

namespace simrun::store {
namespace {

// Any other key, one of a later release included, is taken to alter results.
constexpr std::array<std::string_view, 6> kHarmlessKeys = {"name",      "replicates", "design",
                                                           "precision", "planning",   "comparisons"};

std::string brief_value(const Json* value) {
  constexpr std::size_t kLongest = 100;
  if (value == nullptr) return "absent";
  const std::string text = value->dump();
  const std::string line = text.substr(0, text.find_last_not_of('\n') + 1);
  return line.size() <= kLongest && line.find('\n') == std::string::npos ? line : "set";
}

std::string describe_change(const std::string& key, const Json* there, const Json* here) {
  const std::string before = brief_value(there);
  const std::string after = brief_value(here);
  if (before == after) return quote(key) + " differs";
  return fmt::format("{} is {} there and {} here", quote(key), before, after);
}

std::optional<std::string> first_change(const std::string& path, const Json* there, const Json* here) {
  const auto is_object = [](const Json* value) { return value && value->kind() == Json::Kind::object; };
  if (!is_object(there) || !is_object(here)) {
    if (there && here && *there == *here) return std::nullopt;
    // Further methods and estimands are computed from the stored trial effects.
    const auto is_kept = [&](const Json& method) { return std::ranges::count(here->items(), method) > 0; };
    if (there && here && (path == "inference.methods" || path == "estimands") &&
        std::ranges::all_of(there->items(), is_kept))
      return std::nullopt;
    return describe_change(path, there, here);
  }
  for (const Json* side : {there, here}) {
    for (const std::string& key : side->keys()) {
      if (path.empty() && std::ranges::find(kHarmlessKeys, key) != kHarmlessKeys.end()) continue;
      if (side == here && there->find(key) != nullptr) continue;
      const std::string inner = path.empty() ? key : fmt::format("{}.{}", path, key);
      if (auto change = first_change(inner, there->find(key), here->find(key))) return change;
    }
  }
  // Rows are stored in the order of these names.
  if ((path == "indices" || path.ends_with(".library")) && there->keys() != here->keys()) {
    return quote(path) + " is in another order";
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::string> altering_key(const config::StudyConfig& stored,
                                        const config::StudyConfig& wanted) {
  if (stored.resolved == wanted.resolved) return std::nullopt;
  const auto with_estimands = [&](const config::StudyConfig& config) -> Json {
    // Results of an earlier revision are computed again, but not those of a later one.
    return Json::parse(config.resolved, "config")
        .set("estimands", config::estimand_names(config.study))
        .set("revision", stored.study.revision > wanted.study.revision ? config.study.revision : 0);
  };
  const Json there = with_estimands(stored), here = with_estimands(wanted);
  return first_change("", &there, &here);
}

std::vector<std::optional<std::size_t>> match_cells(const study::Study& stored, const study::Study& wanted) {
  using Values = std::tuple<std::size_t, std::size_t, const study::Parameters&>;
  const auto values = [](const study::Cell& cell) {
    return Values(cell.trials, cell.trial_size, cell.parameters);
  };
  // Two labels may stand for the same values; they are then paired in order.
  std::multimap<Values, std::size_t> unclaimed;
  for (std::size_t c = 0; c < wanted.cells.size(); ++c) unclaimed.emplace(values(wanted.cells[c]), c);

  std::vector<std::optional<std::size_t>> matches(stored.cells.size());
  for (std::size_t c = 0; c < matches.size(); ++c) {
    const auto [first, last] = unclaimed.equal_range(values(stored.cells[c]));
    if (first == last) continue;
    matches[c] = first->second;
    unclaimed.erase(first);
  }
  return matches;
}

std::string unmatched_cell(const config::StudyConfig& stored, std::size_t cell,
                           const config::StudyConfig& wanted) {
  const Json there = *Json::parse(stored.resolved, "config").find("design");
  const Json here = *Json::parse(wanted.resolved, "config").find("design");
  if (there.kind() == Json::Kind::array || here.kind() == Json::Kind::array) {
    std::vector<std::string> settings;
    for (const study::Factor& factor : stored.study.factors)
      settings.push_back(factor.name + " = " + stored.study.cells[cell].levels[settings.size()]);
    return fmt::format("'design' has the cell with {} there and not here", join(settings, ", "));
  }
  for (std::size_t f = 0; f < stored.study.factors.size(); ++f) {
    const std::string& name = stored.study.factors[f].name;
    const std::string& level = stored.study.cells[cell].levels[f];
    const Json* before = there.find(name);
    const Json* after = here.find(name);
    if (after == nullptr) return describe_change("design." + name, before, after);
    if (stored.study.factors[f].numeric) {
      const auto same = [&](const Json& item) {
        return item.number() == std::strtod(level.c_str(), nullptr);
      };
      if (std::ranges::none_of(after->items(), same)) return describe_change("design." + name, before, after);
    } else if (const Json* set = before->find(level);
               set && std::ranges::find(after->items(), *set) == after->items().end()) {
      const std::string key = fmt::format("design.{}.{}", name, level);
      return first_change(key, set, after->find(level)).value_or(key);
    }
  }
  for (const std::string& name : here.keys()) {
    if (there.find(name) == nullptr) return describe_change("design." + name, nullptr, here.find(name));
  }
  return "'design' differs";
}

std::optional<std::string> older_fit_note(const study::Study& study, const std::set<Build>& builds) {
  for (const Build& build : builds) {
    std::vector<std::string> names = study::indices_fitted_otherwise(study, build.version);
    if (names.empty()) continue;
    for (std::string& name : names) name = quote(name);
    return fmt::format(
        "the replicates that simrun {} computed come from an older fit of {}, which this release does not "
        "repeat exactly; to have one fit throughout, run the study afresh with another --out",
        build.version, join(names, ", "));
  }
  return std::nullopt;
}

}  // namespace simrun::store
