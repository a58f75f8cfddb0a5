#include "config/data_config.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"
#include "text/recoder.hpp"

namespace simrun::config {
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
data::MarkerScale read_scale(const ConfigNode& step) {
  using enum data::MarkerScale;
  constexpr auto kScales = std::to_array<Named<data::MarkerScale>>(
      {{linear, "linear"}, {log10, "log10"}, {log2, "log2"}, {log, "log"}});
  static_assert(lists_all(kScales, log));
  if (!step.has("scale"))
    step.fail("add \"scale\", to say how the column holds its values: " + join(names_of(kScales), ", "));
  return step.at("scale").row("scale", kScales).value;
}

data::LimitStep read_limit(const ConfigNode& node, const std::string& key) {
  node.allow_keys({key, "limit", "scale", "codes", "also_where"});
  data::LimitStep step{node.at(key).text(), node.at("limit").positive(),
                       read_scale(node),    read_labels(node.find("codes")),
                       std::nullopt,        key == "ceiling"};
  if (const auto rows = node.find("also_where")) step.also_where = read_expression(*rows);
  return step;
}

data::TiterStep read_titer(const ConfigNode& node) {
  node.allow_keys({"adjust_titer", "into", "scale", "ratios", "shares"});
  data::TiterStep step{
      node.at("adjust_titer").text(), node.at("into").text(), read_scale(node), node.at("ratios").path(), {}};
  if (step.into == step.column) node.at("into").fail("name a new column, so that the raw titer is kept");
  for (const ConfigNode& strain : node.at("shares").members())
    step.shares.emplace_back(strain.key(), strain.text());
  if (step.shares.empty()) node.at("shares").fail("name each strain and the column that holds its share");
  return step;
}

data::PrepareStep read_step(const ConfigNode& node) {
  if (node.has("filter")) {
    node.allow_keys({"filter"});
    return {node.place(), data::FilterStep{read_expression(node.at("filter"))}};
  }
  if (node.has("derive")) {
    node.allow_keys({"derive", "as"});
    return {node.place(), data::DeriveStep{node.at("derive").text(), read_expression(node.at("as"))}};
  }
  for (const char* key : {"floor", "ceiling"}) {
    if (node.has(key)) return {node.place(), read_limit(node, key)};
  }
  if (node.has("dilutions")) {
    node.allow_keys({"dilutions"});
    return {node.place(), data::DilutionsStep{node.at("dilutions").text()}};
  }
  if (node.has("adjust_titer")) return {node.place(), read_titer(node)};
  if (node.has("widen")) {
    node.allow_keys({"widen", "by", "participant"});
    return {node.place(), data::WidenStep{node.at("widen").distinct_texts(), node.at("by").text(),
                                          node.at("participant").distinct_texts()}};
  }
  node.allow_keys({"filter", "derive", "as", "widen", "by", "participant", "floor", "ceiling", "dilutions",
                   "limit", "scale", "codes", "also_where", "adjust_titer", "into", "ratios", "shares"});
  node.fail("a step needs one of the keys filter, derive, widen, floor, ceiling, dilutions and adjust_titer");
}

analysis::Outcome read_data_outcome(const ConfigNode& node) {
  if (!node.is(Json::Kind::object)) return {node.text()};
  node.allow_keys({"time", "event", "censored", "horizon"});
  if (node.has("event") && node.has("censored")) node.at("censored").fail("give event or censored, not both");
  return {node.at(node.has("censored") ? "censored" : "event").text(), node.at("time").text(),
          node.has("horizon") ? node.at("horizon").positive() : kInfinity};
}

void check_roles_differ(const ConfigNode& data, const data::DataSpec& spec) {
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

data::TableFormat read_table_format(const ConfigNode& node) {
  data::TableFormat format;
  if (const auto mark = node.find("decimal"))
    format.decimal = mark->choice("decimal mark", {".", ","}) == 0 ? '.' : ',';
  if (node.has("na")) format.na = read_labels(node.find("na"));
  if (const auto sheet = node.find("sheet")) format.sheet = sheet->label();
  if (const auto comment = node.find("comment"))
    format.skip_comments = comment->choice("comment mark", {"#"}) == 0;
  if (const auto encoding = node.find("encoding")) {
    format.encoding = encoding->text();
    encoding->blame([name = encoding->text()] { return Recoder(name); });
  }
  if (const auto dates = node.find("date_format")) {
    format.date_format = dates->text();
    if (std::ranges::count(dates->text(), '%') == 0)
      dates->fail(R"(write it as for strptime, such as "%d/%m/%Y" for 31/12/2021)");
  }
  return format;
}

data::AssumedRisk read_assumed_risk(const ConfigNode& node) {
  const double risk = node.number();
  if (!(risk > 0 && risk < 1)) node.fail("must be a risk strictly between 0 and 1, such as 0.02");
  return {node.place(), node.key(), risk};
}

}  // namespace

data::DataSpec read_table_keys(const ConfigNode& node, std::vector<std::string> other_keys) {
  other_keys.insert(other_keys.begin(), {"file", "sheet", "encoding", "decimal", "date_format", "comment",
                                         "na", "missing", "prepare", "holdout"});
  node.allow_keys(other_keys);
  data::DataSpec spec;
  spec.place = node.place();
  if (const auto file = node.find("file")) spec.file = file->path();
  spec.format = read_table_format(node);
  if (const auto missing = node.find("missing")) {
    for (const ConfigNode& column : missing->members()) spec.missing[column.key()] = read_labels(column);
  }
  if (const auto steps = node.find("prepare")) {
    if (steps->items().size() > kMaxPrepareSteps)
      steps->fail(fmt::format("the limit is {} steps", kMaxPrepareSteps));
    for (const ConfigNode& step : steps->items()) spec.prepare.push_back(read_step(step));
  }
  spec.holdout = read_labels(node.find("holdout"));
  return spec;
}

data::DataSpec read_data_spec(const ConfigNode& data) {
  data::DataSpec spec =
      read_table_keys(data, {"trial", "trial_names", "treatment", "control", "outcome", "factors",
                             "min_arm_size", "adjusted_titers", "assumed_control_risk"});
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
  if (spec.outcome.time && data.at("outcome").has("censored"))
    spec.censoring_codes.insert(spec.outcome.value);
  check_roles_differ(data, spec);
  spec.factors = read_labels(data.find("factors"));
  if (const auto titers = data.find("adjusted_titers")) {
    for (const ConfigNode& raw : titers->members()) spec.adjusted_titers.push_back({raw.text(), raw.key()});
  }
  spec.min_arm_size = data.integer_or("min_arm_size", spec.min_arm_size, 2, data::kMaxTableRows);
  if (const auto risks = data.find("assumed_control_risk")) {
    for (const ConfigNode& trial : risks->members()) spec.assumed_risks.push_back(read_assumed_risk(trial));
  }
  return spec;
}

}  // namespace simrun::config
