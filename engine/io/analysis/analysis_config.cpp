#include "io/analysis/analysis_config.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "core/text.hpp"
#include "io/analysis/effect_json.hpp"
#include "io/analysis/saved_index.hpp"
#include "io/pipeline_config.hpp"

namespace simrun::io {
namespace {

using analysis::IndexSpec;
using analysis::Plan;

constexpr std::uint64_t kMostClones = 100;

std::vector<std::string> saved_names(const std::vector<SavedIndex>& indices) {
  std::vector<std::string> names;
  names.reserve(indices.size());
  for (const SavedIndex& index : indices) names.push_back(index.name);
  return names;
}

SavedIndex pick_saved(const std::vector<SavedIndex>& indices, const std::string& name,
                      const ConfigNode& place) {
  const auto found = std::ranges::find(indices, name, &SavedIndex::name);
  if (found == indices.end()) place.fail(unknown_name("saved index", name, saved_names(indices)));
  return *found;
}

// "saved": FILE takes the file's only index, or that of the same name; {"file", "index"} names one.
SavedIndex read_saved_key(const ConfigNode& node, const std::string& name) {
  if (node.is(Json::Kind::object)) {
    node.allow_keys({"file", "index"});
    return pick_saved(load_saved_indices(node.at("file").path()), node.text_or("index", name), node);
  }
  const std::vector<SavedIndex> indices = load_saved_indices(node.path());
  return indices.size() == 1 ? indices.front() : pick_saved(indices, name, node);
}

void adopt_saved(SavedIndex saved, const ConfigNode& node, const analysis::Outcome& outcome, Plan& plan,
                 std::size_t position) {
  IndexSpec& index = plan.pipeline.indices[position];
  const auto name = [](effects::Contrast contrast) { return kContrasts[static_cast<std::size_t>(contrast)]; };
  if (saved.contrasts.outcome != plan.pipeline.effects.contrast) {
    node.fail(fmt::format("was saved with the effects' contrast {}; set effects.contrast to that",
                          name(saved.contrasts.outcome)));
  }
  if (saved.contrasts.index != index.contrast && node.has("contrast")) {
    node.at("contrast")
        .fail(fmt::format("the index was saved with {}; remove this key", name(saved.contrasts.index)));
  }
  if (saved.contrasts.index == effects::Contrast::log_ratio &&
      plan.pipeline.effects.estimator == analysis::Estimator::ancova) {
    node.fail(
        "was saved with a log_ratio, which ancova does not give; use the estimator means or standardized");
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
  index.column.reset();
  index.learner.reset();
  index.saved = std::move(saved.fit);
  index.contrast = saved.contrasts.index;
  plan.options[position].same_scale = saved.same_scale;
  plan.options[position].saved_trials = std::move(saved.trials);
}

void read_indices(const ConfigNode& root, const analysis::Outcome& outcome,
                  const AnalysisOverrides& overrides, Plan& plan) {
  PipelineContext context;
  context.time_to_event = outcome.time.has_value();
  context.more_index_keys = {"same_scale", "prior_sd"};
  context.outcome_columns = {outcome.value, outcome.time.value_or(outcome.value)};
  // Saved indices are read below, where the index's name is at hand.
  context.read_saved = [](const ConfigNode&) { return learners::FittedIndex(); };
  plan.pipeline = read_pipeline(root, context);

  const auto applied =
      overrides.apply_index ? load_saved_indices(*overrides.apply_index) : std::vector<SavedIndex>();
  const std::vector<ConfigNode> nodes = root.at("indices").members();
  plan.options.resize(nodes.size());
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    const ConfigNode& node = nodes[i];
    const IndexSpec& index = plan.pipeline.indices[i];
    analysis::IndexOptions& options = plan.options[i];
    options.same_scale = index.learner && index.contrast == plan.pipeline.effects.contrast;
    if (index.learner && index.learner->truncate.value_or(kInfinity) < outcome.horizon) {
      node.at("learner")
          .at("truncate")
          .fail(fmt::format("must be at least the horizon, {}", outcome.horizon));
    }
    if (overrides.apply_index) {
      adopt_saved(pick_saved(applied, index.name, node), node, outcome, plan, i);
    } else if (const auto saved = node.find("saved")) {
      adopt_saved(read_saved_key(*saved, index.name), node, outcome, plan, i);
    }
    options.same_scale = node.boolean_or("same_scale", options.same_scale);
    if (options.same_scale && index.contrast != plan.pipeline.effects.contrast) {
      node.fail("same_scale needs the index's contrast to be that of the outcome");
    }
    if (const auto prior = node.find("prior_sd")) options.prior_sd_alpha = prior->positive();
  }
}

ColumnNeeds columns_needed(const Plan& plan) {
  ColumnNeeds needs{plan.pipeline.effects.adjust.columns(), {}, {}, true};
  const auto add = [&](const std::vector<std::string>& columns) {
    needs.covariates.insert(needs.covariates.end(), columns.begin(), columns.end());
  };
  for (const IndexSpec& index : plan.pipeline.indices) {
    if (index.column) {
      needs.numbers.push_back(*index.column);
    } else {
      add(analysis::index_inputs(index));
    }
    if (index.weights) needs.weights.push_back(*index.weights);
    needs.outcome_optional = needs.outcome_optional && index.saved;
  }
  add(plan.markers);
  add(plan.describe);
  return needs;
}

// These columns, and all that are derived from them.
std::vector<std::string> with_derived(std::vector<std::string> columns, const DataSpec& data) {
  for (const PrepareStep& step : data.prepare) {
    const DeriveStep* const derive = std::get_if<DeriveStep>(&step.action);
    if (derive == nullptr) continue;
    const std::vector<std::string> read = formula::variables_of(derive->value);
    if (std::ranges::find_first_of(read, columns) != read.end()) columns.push_back(derive->column);
  }
  return columns;
}

// With saved indices alone, a trial needs no outcomes, and too few trials for a meta-analysis are predicted.
void hold_out_new_trials(LoadedTrials& loaded, bool all) {
  analysis::Trials& trials = loaded.trials;
  for (std::size_t trial = 0; trial < trials.labels.size(); ++trial) {
    if (!analysis::is_held_out(trials, trial) && !analysis::has_outcome(trials, trial)) {
      trials.holdout.push_back(trials.labels[trial]);
    }
  }
  if (all || trials.labels.size() < trials.holdout.size() + meta::kFewestTrials)
    trials.holdout = trials.labels;
}

void read_assumed_risks(const ConfigNode& node, LoadedTrials& loaded, bool any_label) {
  analysis::Trials& trials = loaded.trials;
  for (const ConfigNode& member : node.members()) {
    const double risk = member.number();
    if (!(risk > 0 && risk < 1)) member.fail("must be a risk strictly between 0 and 1, such as 0.02");
    const auto found = std::ranges::find(trials.labels, member.key());
    if (found == trials.labels.end()) {
      if (any_label) continue;
      member.fail(unknown_name("trial", member.key(), trials.labels));
    }
    trials.assumed_control_risk[member.key()] = risk;
    loaded.notes.push_back(
        analysis::has_outcome(trials, found - trials.labels.begin())
            ? fmt::format("Trial {} has outcomes, so its assumed control-arm risk is not used.",
                          quote(member.key()))
            : fmt::format("The control-arm risk of trial {} is assumed to be {}.", quote(member.key()),
                          risk));
  }
}

void load_participants(const ConfigNode& root, const AnalysisOverrides& overrides, AnalysisInput& input) {
  const ConfigNode node = root.at("data");
  DataSpec data = read_data_spec(node, {"assumed_control_risk"});
  if (overrides.data) data.file = *overrides.data;
  if (overrides.apply_index) data.holdout.clear();
  input.file = data.file;

  Plan& plan = input.plan;
  read_indices(root, data.outcome, overrides, plan);
  if (const auto markers = root.find("markers")) plan.markers = markers->distinct_texts();
  if (const auto columns = root.find("describe")) plan.describe = columns->distinct_texts();
  plan.trial_columns = with_derived(data.trial, data);
  plan.treatment_columns = with_derived({data.treatment}, data);
  plan.outcome_columns =
      with_derived({data.outcome.value, data.outcome.time.value_or(data.outcome.value)}, data);

  const ColumnNeeds needs = columns_needed(plan);
  LoadedTrials& loaded = input.loaded.emplace<LoadedTrials>(load_trials(data, needs));
  for (const TiterPair& titer : loaded.titers) plan.titers.emplace_back(titer.raw, titer.adjusted);
  if (const auto risks = node.find("assumed_control_risk"))
    read_assumed_risks(*risks, loaded, needs.outcome_optional);

  const analysis::Trials& trials = loaded.trials;
  if (needs.outcome_optional) {
    hold_out_new_trials(loaded, overrides.apply_index.has_value());
  } else if (trials.labels.size() < trials.holdout.size() + meta::kFewestTrials) {
    node.fail(fmt::format(
        "a meta-analysis needs at least {} trials that are not held out, and {} has {}. To predict a "
        "new trial, apply a saved index with --apply-index",
        meta::kFewestTrials, data.file.string(), trials.labels.size() - trials.holdout.size()));
  }
}

void load_trial_estimates(const ConfigNode& root, const AnalysisOverrides& overrides, AnalysisInput& input) {
  for (const char* key : {"indices", "effects", "markers", "describe"}) {
    if (const auto node = root.find(key)) node->fail("needs participants' data, not estimates; remove it");
  }
  const ConfigNode node = root.at("estimates");
  if (overrides.apply_index)
    node.fail("--apply-index needs participants' data; list new trials in holdout instead");
  analysis::PipelineSpec& pipeline = input.plan.pipeline;
  pipeline.inference = read_inference(root);
  input.file = input.loaded.emplace<LoadedEstimates>(load_estimates(node, overrides.data)).file;

  if (const auto contrast = node.find("contrast")) {
    pipeline.effects.contrast = static_cast<effects::Contrast>(contrast->choice("contrast", kContrasts));
  }
  const bool same_scale = node.boolean_or("same_scale", false);
  IndexSpec& index = pipeline.indices.emplace_back();
  index.name = "estimates";
  if (same_scale) index.contrast = pipeline.effects.contrast;
  input.plan.options.push_back({same_scale});
}

}  // namespace

AnalysisInput load_analysis(const std::filesystem::path& config, const AnalysisOverrides& overrides) {
  const ConfigNode root = ConfigNode::load(config);
  if (root.has("scenario")) root.fail("is a study, not an analysis; run it with simrun run");
  root.allow_keys({"title", "seed", "data", "estimates", "indices", "effects", "inference", "markers",
                   "describe", "leave_one_out", "pseudo_real"});
  if (root.has("data") == root.has("estimates")) {
    root.fail(
        "give exactly one of the keys data (one row for each participant) and estimates (one for each "
        "trial)");
  }

  AnalysisInput input;
  Plan& plan = input.plan;
  input.title = root.text_or("title", "");
  plan.seed = overrides.seed.value_or(
      root.integer_or("seed", plan.seed, 0, std::numeric_limits<std::uint64_t>::max()));
  if (const auto wanted = root.find("leave_one_out")) plan.leave_one_out = wanted->boolean();
  if (const auto pseudo = root.find("pseudo_real")) {
    pseudo->allow_keys({"clone", "divide_variances"});
    if (const auto copies = pseudo->find("clone")) plan.clone = copies->integer(2, kMostClones);
    if (const auto divisor = pseudo->find("divide_variances")) plan.divide_variances = divisor->positive();
  }
  if (root.has("data")) {
    load_participants(root, overrides, input);
  } else {
    load_trial_estimates(root, overrides, input);
  }
  return input;
}

}  // namespace simrun::io
