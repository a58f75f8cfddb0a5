#include "config/design_config.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "config/study_config.hpp"
#include "core/text.hpp"

namespace simrun::config {
namespace {

constexpr std::size_t kMaxFactors = 32;
// Every cell holds its own copy of its parameters.
constexpr std::size_t kMaxCellValues = 2'000'000;

// The columns that summary and export put beside the factors.
const std::set<std::string> kOutputColumns = {
    "cell",   "replicate", "index", "method", "measure",   "value",    "mcse",
    "count",  "estimate",  "se",    "lower",  "upper",     "truth",    "truth_mcse",
    "status", "trial",     "alpha", "beta",   "var_alpha", "var_beta", "cov"};

struct DesignLevel {
  std::string label;
  study::Parameters values;  // trials and trial_size among them
};

struct DesignEntry {
  study::Factor factor;
  std::vector<DesignLevel> levels;
};

bool is_size_key(const std::string& name) { return name == kTrialsKey || name == kTrialSizeKey; }

std::vector<const char*> required_sizes(const ScenarioConfig& scenario) {
  if (scenario.has_participants()) return {kTrialsKey, kTrialSizeKey};
  return {kTrialsKey};
}

double read_design_value(const std::string& name, const ConfigNode& node, const ScenarioConfig& scenario) {
  if (name == kTrialsKey) {
    if (node.number() < meta::kFewestTrials) {
      node.fail(fmt::format("a correlation across trials needs at least {} trials, not {}",
                            meta::kFewestTrials, node.number()));
    }
    return static_cast<double>(node.integer(meta::kFewestTrials, kMostTrials));
  }
  if (name == kTrialSizeKey) return static_cast<double>(node.integer(kSmallestTrial, kLargestTrial));
  return scenario.read_parameter(name, node);
}

DesignLevel read_labelled_set(const ConfigNode& node, const ScenarioConfig& scenario) {
  check_name(node, node.key());
  if (!node.is(Json::Kind::object)) {
    node.fail(
        R"(a labelled level is a set of parameters, such as {"sd_direct": 0.1}; for plain levels give a list)");
  }
  DesignLevel level{node.key(), {}};
  for (const ConfigNode& member : node.members()) {
    level.values[member.key()] = read_design_value(member.key(), member, scenario);
  }
  return level;
}

void check_factor_name(const ConfigNode& node) {
  check_name(node, node.key());
  if (kOutputColumns.contains(node.key()))
    node.fail("the outputs have a column of this name already; choose another");
}

std::vector<ConfigNode> factor_nodes(const ConfigNode& node) {
  std::vector<ConfigNode> members = node.members();
  if (members.size() > kMaxFactors) {
    node.fail(fmt::format("has {} entries, and the limit is {}; move constants to scenario.parameters",
                          members.size(), kMaxFactors));
  }
  return members;
}

DesignEntry read_design_entry(const ConfigNode& node, const ScenarioConfig& scenario) {
  const std::string& name = node.key();
  check_factor_name(node);
  DesignEntry entry{{name, !node.is(Json::Kind::object)}, {}};
  if (!entry.factor.numeric && (is_size_key(name) || scenario.declares(name))) {
    node.fail(
        "must be a number or a list of numbers; labelled sets need a name of their own, such as 'setting'");
  }

  std::map<study::Parameters, std::string> seen;
  for (const ConfigNode& item : entry.factor.numeric ? node.items() : node.members()) {
    if (entry.factor.numeric) {
      if (item.is(Json::Kind::object))
        item.fail("must be a number; to list cells, make 'design' itself the list");
      const double value = read_design_value(name, item, scenario);
      entry.levels.push_back({exact_text(value), {{name, value}}});
    } else {
      entry.levels.push_back(read_labelled_set(item, scenario));
    }
    const auto [earlier, is_new] = seen.emplace(entry.levels.back().values, entry.levels.back().label);
    if (!is_new) item.fail(fmt::format("repeats the level {}; remove one of them", quote(earlier->second)));
  }
  if (entry.levels.empty()) node.fail("has no levels; give at least one");
  return entry;
}

// Each value must come from one place, and every cell needs its sizes.
void check_value_sources(const ConfigNode& design, const std::vector<DesignEntry>& entries,
                         const ScenarioConfig& scenario) {
  std::map<std::string, std::string> sources;
  for (const auto& parameter : scenario.fixed()) sources[parameter.first] = "scenario.parameters";
  for (const DesignEntry& entry : entries) {
    const std::string here = "design." + entry.factor.name;
    for (const DesignLevel& level : entry.levels) {
      for (const auto& value : level.values) {
        const std::string& source = sources.emplace(value.first, here).first->second;
        if (source != here) {
          design.at(entry.factor.name)
              .fail(fmt::format("{} is also set in {}; set it in one place", quote(value.first), source));
        }
      }
    }
  }
  for (const char* size : required_sizes(scenario)) {
    const bool always_set = std::any_of(entries.begin(), entries.end(), [&](const DesignEntry& entry) {
      return std::all_of(entry.levels.begin(), entry.levels.end(),
                         [&](const DesignLevel& level) { return level.values.contains(size); });
    });
    if (!always_set) design.fail(fmt::format("every cell needs '{}'; add it, as a number or a list", size));
  }
}

void check_design_size(const ConfigNode& design, double cells, std::size_t values) {
  if (cells > kMaxCells) {
    design.fail(fmt::format("has {} cells, and the limit is {}; use fewer levels, or several studies", cells,
                            kMaxCells));
  }
  if (cells * static_cast<double>(values) > kMaxCellValues) {
    design.fail(fmt::format("has {} cells of {} values each, and the limit is {} in all; use several studies",
                            cells, values, kMaxCellValues));
  }
}

std::size_t count_cells(const ConfigNode& design, const std::vector<DesignEntry>& entries,
                        const ScenarioConfig& scenario) {
  double cells = 1;
  std::size_t values = scenario.fixed().size();
  for (const DesignEntry& entry : entries) {
    cells *= static_cast<double>(entry.levels.size());
    std::size_t most = 0;
    for (const DesignLevel& level : entry.levels) most = std::max(most, level.values.size());
    values += most;
  }
  check_design_size(design, cells, values);
  return static_cast<std::size_t>(cells);
}

void take_out_sizes(study::Cell& cell) {
  cell.trials = static_cast<std::size_t>(cell.parameters.extract(kTrialsKey).mapped());
  if (const auto size = cell.parameters.extract(kTrialSizeKey))
    cell.trial_size = static_cast<std::size_t>(size.mapped());
}

study::Cell make_cell(std::size_t position, const std::vector<DesignEntry>& entries,
                      const study::Parameters& fixed) {
  study::Cell cell;
  cell.parameters = fixed;
  cell.levels.resize(entries.size());
  for (std::size_t i = entries.size(); i-- > 0;) {
    const DesignLevel& level = entries[i].levels[position % entries[i].levels.size()];
    position /= entries[i].levels.size();
    cell.levels[i] = level.label;
    cell.parameters.insert(level.values.begin(), level.values.end());
  }
  take_out_sizes(cell);
  return cell;
}

Json design_entry_json(const DesignEntry& entry) {
  std::vector<double> numbers;
  std::vector<std::pair<std::string, Json>> sets;
  for (const DesignLevel& level : entry.levels) {
    if (entry.factor.numeric) {
      numbers.push_back(level.values.begin()->second);
    } else {
      sets.emplace_back(level.label, Json::object({level.values.begin(), level.values.end()}));
    }
  }
  return entry.factor.numeric ? Json(numbers) : Json::object(std::move(sets));
}

Json read_crossed_cells(const ConfigNode& design, const ScenarioConfig& scenario, study::Study& study) {
  std::vector<DesignEntry> entries;
  Json resolved = Json::object();
  for (const ConfigNode& member : factor_nodes(design)) {
    entries.push_back(read_design_entry(member, scenario));
    study.factors.push_back(entries.back().factor);
    resolved.set(member.key(), design_entry_json(entries.back()));
  }
  check_value_sources(design, entries, scenario);
  const std::size_t cells = count_cells(design, entries, scenario);
  study.cells.reserve(cells);
  for (std::size_t position = 0; position < cells; ++position)
    study.cells.push_back(make_cell(position, entries, scenario.fixed()));
  return resolved;
}

// The first of a list of cells names the factors. Text is a label, and sets nothing.
std::vector<study::Factor> listed_factors(const ConfigNode& first, const ScenarioConfig& scenario) {
  std::vector<study::Factor> factors;
  for (const ConfigNode& member : factor_nodes(first)) {
    const std::string& name = member.key();
    check_factor_name(member);
    if (scenario.fixed().contains(name))
      member.fail("is also set in scenario.parameters; set it in one place");
    // A number in quotes would pass for a label, and leave its parameter unset.
    const bool label = member.is(Json::Kind::text) && !is_size_key(name) && !scenario.declares(name);
    factors.push_back({name, !label});
  }
  for (const char* size : required_sizes(scenario)) {
    if (!first.has(size)) first.fail(fmt::format("every cell needs '{}'; add it", size));
  }
  return factors;
}

Json read_listed_cells(const ConfigNode& design, const ScenarioConfig& scenario, study::Study& study) {
  const std::vector<ConfigNode> rows = design.items();
  if (rows.empty()) design.fail("lists no cells; give at least one");
  study.factors = listed_factors(rows.front(), scenario);
  check_design_size(design, static_cast<double>(rows.size()), study.factors.size() + scenario.fixed().size());
  Json resolved = Json::array();
  std::map<study::Parameters, std::size_t> seen;
  for (const ConfigNode& row : rows) {
    row.allow_keys(rows.front().json().keys());
    study::Cell& cell = study.cells.emplace_back();
    cell.parameters = scenario.fixed();
    Json settings = Json::object();
    for (const study::Factor& factor : study.factors) {
      const ConfigNode node = row.at(factor.name);
      if (factor.numeric) {
        const double value = read_design_value(factor.name, node, scenario);
        cell.parameters[factor.name] = value;
        cell.levels.push_back(exact_text(value));
        settings.set(factor.name, value);
      } else {
        check_name(node, node.text());
        cell.levels.push_back(node.text());
        settings.set(factor.name, node.text());
      }
    }
    const auto [earlier, is_new] = seen.emplace(cell.parameters, seen.size());
    if (!is_new) {
      row.fail(fmt::format("sets the same numbers as design[{}]; remove one of them. Text only labels a cell",
                           earlier->second));
    }
    take_out_sizes(cell);
    resolved.push(std::move(settings));
  }
  return resolved;
}

}  // namespace

Json read_design(const ConfigNode& design, const ScenarioConfig& scenario, study::Study& study) {
  Json resolved = design.is(Json::Kind::array) ? read_listed_cells(design, scenario, study)
                                               : read_crossed_cells(design, scenario, study);
  std::map<study::Parameters, std::shared_ptr<const study::Scenario>> made;
  for (const study::Cell& cell : study.cells) made.try_emplace(cell.parameters);
  if (made.size() > scenario.most_settings()) {
    design.fail(
        fmt::format("has {} settings of the parameters, and the limit for statements this long is {}; use "
                    "fewer levels, or several studies",
                    made.size(), scenario.most_settings()));
  }
  for (study::Cell& cell : study.cells) {
    std::shared_ptr<const study::Scenario>& shared = made[cell.parameters];
    if (!shared) shared = scenario.make(cell.parameters);
    cell.scenario = shared;
    if (cell.trial_size == 0 && shared->needs_trial_size())
      design.fail("the statements read trial_size or n, so every cell needs 'trial_size'; add it");
  }
  return resolved;
}

}  // namespace simrun::config
