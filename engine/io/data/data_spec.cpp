#include "io/data/data_spec.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"

namespace simrun::io {
namespace {

constexpr std::size_t kMaxPrepareSteps = 200;

std::vector<std::string> read_labels(const std::optional<ConfigNode>& node) {
  std::vector<std::string> labels;
  if (!node) return labels;
  for (const ConfigNode& item : node->items()) labels.push_back(item.label());
  return labels;
}

formula::Expression read_expression(const ConfigNode& node) {
  const std::string source = node.is(Json::Kind::number) ? node.label() : node.text();
  return node.blame([&] { return formula::parse_expression(source); });
}

// Never defaulted: a logarithm taken for a titer would give wrong numbers and no error.
MarkerScale read_scale(const ConfigNode& step) {
  const std::vector<std::string> names = {"linear", "log10", "log2", "log"};
  if (!step.has("scale"))
    step.fail("add \"scale\", to say how the column holds its values: " + join(names, ", "));
  return static_cast<MarkerScale>(step.at("scale").choice("scale", names));
}

FloorStep read_floor(const ConfigNode& node) {
  node.allow_keys({"floor", "limit", "scale", "codes", "also_where"});
  FloorStep step{node.at("floor").text(), node.at("limit").positive(), read_scale(node),
                 read_labels(node.find("codes")), std::nullopt};
  if (const auto rows = node.find("also_where")) step.also_where = read_expression(*rows);
  return step;
}

TiterStep read_titer(const ConfigNode& node) {
  node.allow_keys({"adjust_titer", "into", "scale", "ratios", "shares"});
  TiterStep step{
      node.at("adjust_titer").text(), node.at("into").text(), read_scale(node), node.at("ratios").path(), {}};
  if (step.into == step.column) node.at("into").fail("name a new column, so that the raw titer is kept");
  for (const ConfigNode& strain : node.at("shares").members())
    step.shares.emplace_back(strain.key(), strain.text());
  if (step.shares.empty()) node.at("shares").fail("name each strain and the column that holds its share");
  return step;
}

PrepareStep read_step(const ConfigNode& node) {
  if (node.has("filter")) {
    node.allow_keys({"filter"});
    return {node.place(), FilterStep{read_expression(node.at("filter"))}};
  }
  if (node.has("derive")) {
    node.allow_keys({"derive", "as"});
    return {node.place(), DeriveStep{node.at("derive").text(), read_expression(node.at("as"))}};
  }
  if (node.has("floor")) return {node.place(), read_floor(node)};
  if (node.has("adjust_titer")) return {node.place(), read_titer(node)};
  node.allow_keys({"filter", "derive", "as", "floor", "limit", "scale", "codes", "also_where", "adjust_titer",
                   "into", "ratios", "shares"});
  node.fail("a step needs one of the keys filter, derive, floor and adjust_titer");
}

analysis::Outcome read_data_outcome(const ConfigNode& node) {
  if (!node.is(Json::Kind::object)) return {node.text()};
  node.allow_keys({"time", "event", "horizon"});
  return {node.at("event").text(), node.at("time").text(), node.at("horizon").positive()};
}

void check_roles_differ(const ConfigNode& data, const DataSpec& spec) {
  std::vector<std::string> columns = spec.trial;
  columns.insert(columns.end(), {spec.treatment, spec.outcome.value});
  if (spec.outcome.time) columns.push_back(*spec.outcome.time);
  std::ranges::sort(columns);
  if (const auto twice = std::ranges::adjacent_find(columns); twice != columns.end()) {
    data.fail(
        fmt::format("column {} has two roles; the trial, the treatment and the outcome each need their own",
                    quote(*twice)));
  }
}

}  // namespace

TableFormat read_table_format(const ConfigNode& node) {
  TableFormat format;
  if (const auto mark = node.find("decimal"))
    format.decimal = mark->choice("decimal mark", {".", ","}) == 0 ? '.' : ',';
  if (node.has("na")) format.na = read_labels(node.find("na"));
  return format;
}

DataSpec read_data_spec(const ConfigNode& data, const std::vector<std::string>& other_keys) {
  std::vector<std::string> keys = {"file",    "trial",   "trial_names", "treatment",      "control",
                                   "outcome", "missing", "factors",     "min_arm_size",   "holdout",
                                   "prepare", "decimal", "na",          "adjusted_titers"};
  keys.insert(keys.end(), other_keys.begin(), other_keys.end());
  data.allow_keys(keys);

  DataSpec spec;
  spec.place = data.place();
  if (const auto file = data.find("file")) spec.file = file->path();
  spec.format = read_table_format(data);
  spec.trial = data.at("trial").distinct_texts();
  if (const auto names = data.find("trial_names")) {
    for (const ConfigNode& name : names->members()) spec.trial_names[name.key()] = name.text();
  }
  spec.treatment = data.at("treatment").text();
  if (const auto control = data.find("control")) {
    const bool logical = control->is(Json::Kind::boolean);
    spec.control = !logical ? control->label() : control->boolean() ? "TRUE" : "FALSE";
  }
  spec.outcome = read_data_outcome(data.at("outcome"));
  check_roles_differ(data, spec);
  if (const auto missing = data.find("missing")) {
    for (const ConfigNode& column : missing->members()) spec.missing[column.key()] = read_labels(column);
  }
  spec.factors = read_labels(data.find("factors"));
  if (const auto steps = data.find("prepare")) {
    if (steps->items().size() > kMaxPrepareSteps)
      steps->fail(fmt::format("the limit is {} steps", kMaxPrepareSteps));
    for (const ConfigNode& step : steps->items()) spec.prepare.push_back(read_step(step));
  }
  if (const auto titers = data.find("adjusted_titers")) {
    for (const ConfigNode& raw : titers->members()) spec.adjusted_titers.push_back({raw.text(), raw.key()});
  }
  spec.min_arm_size = data.integer_or("min_arm_size", spec.min_arm_size, 2, kMaxTableRows);
  spec.holdout = read_labels(data.find("holdout"));
  return spec;
}

}  // namespace simrun::io
