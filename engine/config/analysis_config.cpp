#include "config/analysis_config.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "config/data_config.hpp"
#include "config/effects_rules.hpp"
#include "config/estimates_config.hpp"
#include "config/pipeline_config.hpp"
#include "core/text.hpp"
#include "data/prepare.hpp"

namespace simrun::config {
namespace {

using analysis::IndexSpec;
using analysis::Plan;
using analysis::SavedIndex;

constexpr std::uint64_t kMostClones = 100;

SavedIndex pick_saved(const std::vector<SavedIndex>& indices, const std::string& name,
                      const ConfigNode& place) {
  const auto found = std::ranges::find(indices, name, &SavedIndex::name);
  if (found == indices.end()) place.fail(unknown_name("saved index", name, names_of(indices)));
  return *found;
}

// "saved": FILE takes the file's only index, or that of the same name; {"file", "index"} names one.
SavedIndex read_saved_key(const ConfigNode& node, const std::string& name,
                          const SavedIndexReader& load_saved) {
  if (node.is(Json::Kind::object)) {
    node.allow_keys({"file", "index"});
    return pick_saved(load_saved(node.at("file").path()), node.text_or("index", name), node);
  }
  const std::vector<SavedIndex> indices = load_saved(node.path());
  return indices.size() == 1 ? indices.front() : pick_saved(indices, name, node);
}

void adopt_saved(SavedIndex saved, const ConfigNode& node, const analysis::Outcome& outcome, Plan& plan,
                 std::size_t position) {
  IndexSpec& index = plan.pipeline.indices[position];
  if (saved.contrasts.outcome != plan.pipeline.effects_of(index).contrast) {
    node.fail(fmt::format("was saved with the effects' contrast {}; set effects.contrast to that",
                          name_of(saved.contrasts.outcome)));
  }
  if (saved.contrasts.index != index.contrast && node.has("contrast")) {
    node.at("contrast")
        .fail(fmt::format("the index was saved with {}; remove this key", name_of(saved.contrasts.index)));
  }
  if (saved.horizon && outcome.time && *saved.horizon != outcome.horizon) {
    node.fail(fmt::format("was saved for the horizon {}; set data.outcome.horizon to that", *saved.horizon));
  }
  // Without them only the sampled rows would count, and those are rich in cases.
  if (saved.weights && !node.has("weights")) {
    node.fail(
        fmt::format(R"(was saved with the sampling weights {}; name this file's column under "weights", )"
                    R"(or write "weights": null if its markers are measured in everyone)",
                    quote(*saved.weights)));
  }
  index.kind = analysis::AppliedIndex{std::move(saved.fit), saved.time};
  index.contrast = saved.contrasts.index;
  plan.options[position].same_scale = saved.same_scale;
  plan.options[position].saved = std::move(saved.evidence);
}

// Reads the file's header, once and only if a formula asks.
formula::ColumnLister predictor_lister(data::DataSpec& data) {
  return [&data, names = std::optional<std::vector<std::string>>()]() mutable {
    if (names) return *names;
    names = data::column_names(data);
    std::vector<std::string> others = data.trial;
    others.insert(others.end(), {data.treatment, data.outcome.value, data.outcome.time.value_or("")});
    for (const std::string& other : others)
      std::erase_if(*names, [&](const std::string& name) { return to_lower(name) == to_lower(other); });
    return *names;
  };
}

void read_indices(const ConfigNode& root, data::DataSpec& data, const AnalysisOverrides& overrides,
                  const SavedIndexReader& load_saved, Plan& plan) {
  const analysis::Outcome& outcome = data.outcome;
  PipelineContext context;
  context.time_to_event = outcome.time.has_value();
  context.has_horizon = outcome.has_horizon();
  context.more_index_keys = {"same_scale", "prior_sd", "censored"};
  context.outcome_columns = {outcome.value, outcome.time.value_or(outcome.value)};
  context.list_predictors = predictor_lister(data);
  // Saved indices are read below, where the index's name is at hand.
  context.read_saved = [](const ConfigNode&) { return learners::FittedIndex(); };
  plan.pipeline = read_pipeline(root, context);

  const auto applied = overrides.apply_index ? load_saved(*overrides.apply_index) : std::vector<SavedIndex>();
  const std::vector<ConfigNode> nodes = root.at("indices").members();
  plan.options.resize(nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const ConfigNode& node = nodes[i];
    IndexSpec& index = plan.pipeline.indices[i];
    if (auto* learned = std::get_if<analysis::LearnedIndex>(&index.kind)) learned->ranks_inputs = true;
    analysis::IndexOptions& options = plan.options[i];
    options.same_scale = index.learner() && index.contrast == plan.pipeline.effects_of(index).contrast;
    if (index.learner() && index.learner()->truncate.value_or(kInfinity) < outcome.horizon) {
      node.at("learner")
          .at("truncate")
          .fail(fmt::format("must be at least the horizon, {}", outcome.horizon));
    }
    if (overrides.apply_index) {
      adopt_saved(pick_saved(applied, index.name, node), node, outcome, plan, i);
    } else if (const auto saved = node.find("saved")) {
      adopt_saved(read_saved_key(*saved, index.name, load_saved), node, outcome, plan, i);
    }
    if (index.as<analysis::AppliedIndex>())
      check_index(node, index, plan.pipeline.effects_of(index), context);
    options.same_scale = node.boolean_or("same_scale", options.same_scale);
    if (options.same_scale && index.contrast != plan.pipeline.effects_of(index).contrast) {
      node.fail("same_scale needs the index's contrast to be that of the outcome");
    }
    if (const auto prior = node.find("prior_sd")) options.prior_sd_alpha = prior->positive();
  }
}

// These columns, and all that are derived from them.
std::vector<std::string> with_derived(std::vector<std::string> columns, const data::DataSpec& data) {
  for (const data::PrepareStep& step : data.prepare) {
    const data::DeriveStep* const derive = std::get_if<data::DeriveStep>(&step.action);
    if (derive == nullptr) continue;
    const std::vector<std::string> read = formula::variables_of(derive->value);
    if (std::ranges::find_first_of(read, columns) != read.end()) columns.push_back(derive->column);
  }
  return columns;
}

// Whatever the learners are, their formulas stand under these keys.
void collect_formulas(const ConfigNode& node, const formula::ColumnLister& list_columns,
                      std::vector<formula::Expression>& evaluated) {
  if (node.is(Json::Kind::object)) {
    for (const ConfigNode& part : node.members()) collect_formulas(part, list_columns, evaluated);
  } else if ((node.key() == "formula" || node.key() == "adjust") && node.is(Json::Kind::text) &&
             !node.label().empty()) {
    for (const formula::Variable& variable : formula::parse_formula(node.text(), list_columns).variables)
      evaluated.push_back(variable.argument);
  }
}

// A time-to-event marker may give "censored" in place of "event", as the outcome may.
void read_censored_markers(const ConfigNode& root, data::DataSpec& data) {
  std::vector<ConfigNode> nodes = root.at("indices").members();
  for (const ConfigNode& index : nodes) {
    const auto column = index.find("censored");
    if (!column) continue;
    if (index.has("event") || (!index.has("time") && !index.has("saved")))
      column->fail(R"(goes with "time", in place of "event")");
    data.censoring_codes.insert(column->text());
  }
  if (data.outcome.time) nodes.push_back(root.at("data").at("outcome"));
  for (const ConfigNode& node : nodes) {
    if (data.censoring_codes.contains(node.text_or("event", "")))
      node.at("event").fail(R"(this column is given as "censored" elsewhere; give it in one way)");
  }
}

data::DataSpec read_participants(const ConfigNode& root, const AnalysisOverrides& overrides,
                                 const SavedIndexReader& load_saved, Plan& plan) {
  data::DataSpec data = read_data_spec(root.at("data"));
  if (data.outcome.time && !data.outcome.has_horizon() && !asks_for_hazard_ratio(root))
    root.at("data").at("outcome").fail(kHorizonMissing);
  if (overrides.data) data.file = *overrides.data;
  if (overrides.apply_index) data.holdout.clear();
  data.hold_out_all = overrides.apply_index.has_value();

  read_indices(root, data, overrides, load_saved, plan);
  read_censored_markers(root, data);
  for (const char* key : {"indices", "effects"}) {
    if (const auto node = root.find(key)) collect_formulas(*node, predictor_lister(data), data.formulas);
  }
  if (const auto markers = root.find("markers")) plan.markers = markers->distinct_texts();
  if (const auto columns = root.find("describe")) plan.describe = columns->distinct_texts();
  plan.trial_columns = with_derived(data.trial, data);
  plan.treatment_columns = with_derived({data.treatment}, data);
  plan.outcome_columns =
      with_derived({data.outcome.value, data.outcome.time.value_or(data.outcome.value)}, data);
  return data;
}

data::EstimatesSpec read_trial_estimates(const ConfigNode& root, const AnalysisOverrides& overrides,
                                         Plan& plan) {
  for (const char* key : {"indices", "markers", "describe"}) {
    if (const auto node = root.find(key)) node->fail("needs participants' data, not estimates; remove it");
  }
  const ConfigNode node = root.at("estimates");
  if (overrides.apply_index)
    node.fail("--apply-index needs participants' data; list new trials in holdout instead");
  plan.pipeline.inference = read_inference(root);
  data::EstimatesSpec estimates = read_estimates_spec(node);
  if (const auto effects = root.find("effects")) {
    const auto smoothed = effects->find("smoothed");
    if (!smoothed) effects->fail("needs participants' data, not estimates; remove it");
    effects->allow_keys({"smoothed"});
    estimates.beta.smoothed = smoothed->boolean();
    if (estimates.beta.smoothed && estimates.beta.form != data::EffectForm::counts)
      smoothed->fail("needs counts by arm; give events and totals under estimates.beta, or remove it");
  }
  if (overrides.data) estimates.table.file = *overrides.data;
  plan.pipeline.indices.emplace_back().name = "estimates";
  plan.options.push_back({estimates.same_scale});
  return estimates;
}

}  // namespace

data::AnalysisSpec read_analysis(const ConfigNode& root, const AnalysisOverrides& overrides,
                                 const SavedIndexReader& load_saved) {
  if (root.has("scenario")) root.fail("is a study, not an analysis; run it with simrun run");
  root.allow_keys({"title", "seed", "data", "estimates", "indices", "effects", "inference", "markers",
                   "describe", "leave_one_out", "pseudo_real"});
  if (root.has("data") == root.has("estimates")) {
    root.fail(
        "give exactly one of the keys data (one row for each participant) and estimates (one for each "
        "trial)");
  }

  data::AnalysisSpec spec;
  Plan& plan = spec.plan;
  spec.new_trials = overrides.new_trials;
  spec.title = root.text_or("title", "");
  plan.seed = overrides.seed.value_or(
      root.integer_or("seed", plan.seed, 0, std::numeric_limits<std::uint64_t>::max()));
  if (const auto wanted = root.find("leave_one_out")) plan.leave_one_out = wanted->boolean();
  if (const auto pseudo = root.find("pseudo_real")) {
    pseudo->allow_keys({"clone", "divide_variances"});
    if (const auto copies = pseudo->find("clone")) plan.clone = copies->integer(2, kMostClones);
    if (const auto divisor = pseudo->find("divide_variances")) plan.divide_variances = divisor->positive();
  }
  if (root.has("data")) {
    spec.source = read_participants(root, overrides, load_saved, plan);
  } else {
    spec.source = read_trial_estimates(root, overrides, plan);
  }
  return spec;
}

}  // namespace simrun::config
