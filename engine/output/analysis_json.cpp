#include "output/analysis_json.hpp"

#include "config/pipeline_config.hpp"
#include "core/version.hpp"
#include "data/meaning/words.hpp"
#include "output/finding_text.hpp"
#include "store/effect_json.hpp"

namespace simrun::output {
namespace {

Json arm_json(const analysis::Arm& arm) {
  return Json::object({{"trial", arm.trial}, {"arm", arm.treated ? "treated" : "control"}});
}

Json distribution_json(const analysis::Distribution& column) {
  Json groups = Json::array();
  for (const analysis::ArmDistribution& arm : column.arms) {
    if (arm.rows == 0) continue;
    Json group = arm_json(arm.arm).set("rows", arm.rows);
    if (arm.percentiles.empty()) {
      groups.push(group.set("shares", arm.shares));
      continue;
    }
    Json quantiles = Json::array();
    for (const std::size_t percent : {0, 5, 25, 50, 75, 95, 100}) quantiles.push(arm.percentiles[percent]);
    groups.push(group.set("mean", arm.mean).set("quantiles", std::move(quantiles)));
  }
  Json json = Json::object({{"column", column.column},
                            {"role", column.marker ? "marker" : "covariate"},
                            {"weights", column.weights ? Json(*column.weights) : Json()}});
  if (!column.levels.empty()) json.set("levels", column.levels);
  return json.set("groups", std::move(groups));
}

Json description_json(const analysis::Description& description) {
  return Json::object(
      {{"arms", store::list_json(description.arms,
                                 [](const analysis::ArmSummary& arm) {
                                   Json json =
                                       arm_json(arm.arm).set("held_out", arm.held_out).set("rows", arm.rows);
                                   return json.set("events", arm.events).set("outcome", arm.outcome);
                                 })},
       {"incidence",
        store::list_json(description.incidence,
                         [](const analysis::Incidence& curve) {
                           Json json = arm_json(curve.arm).set("time", curve.time).set("risk", curve.risk);
                           return json.set("lower", curve.lower).set("upper", curve.upper);
                         })},
       {"distributions", store::list_json(description.distributions, distribution_json)},
       {"titers", store::list_json(description.titers, [](const analysis::Titer& titer) {
          const auto points = [](const analysis::TiterPoints& arm) {
            return arm_json(arm.arm).set("raw", arm.raw).set("adjusted", arm.adjusted);
          };
          return Json::object({{"raw", titer.raw},
                               {"adjusted", titer.adjusted},
                               {"groups", store::list_json(titer.arms, points)}});
        })}});
}

Json with_account(Json input, const data::FileAccount& account) {
  const auto dropped = [](const data::DroppedRows& rows) {
    return Json::object({{"reason", rows.reason},
                         {"rows", rows.lines.size()},
                         {"lines", rows.lines},
                         {"trials", rows.whole_trials}});
  };
  return input.set("notes", account.notes)
      .set("dropped", store::list_json(account.dropped, dropped))
      .set("rows_joined", account.rows_joined);
}

Json participants_json(const data::LoadedTrials& loaded, const std::string& file) {
  const analysis::Outcome& outcome = loaded.trials.outcome;
  return Json::object(
      {{"kind", "data"},
       {"file", file},
       {"rows", loaded.rows_read},
       {"treatment", loaded.trials.treatment},
       {"control", loaded.control},
       {"treated", loaded.treated},
       {"outcome",
        outcome.time
            ? Json::object({{"time", *outcome.time}, {"event", outcome.value}, {"horizon", outcome.horizon}})
            : Json::object({{"column", outcome.value}})}});
}

Json endpoints_json(const data::AnalysisInput& input, const analysis::IndexOutline& index) {
  const auto named = [](const std::string& alpha, const std::string& beta) {
    return Json::object({{"alpha", alpha.empty() ? Json() : alpha}, {"beta", beta.empty() ? Json() : beta}});
  };
  if (const data::LoadedEstimates* table = input.estimates())
    return named(table->alpha_endpoint, table->beta_endpoint);
  const bool is_marker = (index.kind == "column" || index.kind == "time") && !index.inputs.empty();
  const std::string& outcome = input.participants()->trials.outcome.value;
  const bool says_nothing = data::mentions(outcome, {"event", "status", "outcome", "cnsr", "censored"});
  return named(is_marker ? index.inputs.back() : "the index", says_nothing ? "" : outcome);
}

Json warning_json(const Finding& warning) {
  return Json::object({{"code", warning.code.name()},
                       {"index", warning.index.empty() ? Json() : Json(warning.index)},
                       {"message", message_of(warning)}});
}

}  // namespace

Json analysis_json(const data::AnalysisInput& input, const analysis::Analysis& analysis) {
  const analysis::PipelineSpec& pipeline = input.plan.pipeline;
  Json json = Json::object({{"format", "simrun-analysis"},
                            {"format_version", 1},
                            {"version", program_version()},
                            {"commit", program_commit()},
                            {"title", input.title},
                            {"seed", input.plan.seed},
                            {"level", pipeline.inference.level}});
  Json settings = Json::object();
  if (const data::LoadedTrials* loaded = input.participants()) {
    config::write_pipeline(pipeline, settings);
    json.set("input", with_account(participants_json(*loaded, input.file.string()), *loaded));
  }
  if (const data::LoadedEstimates* loaded = input.estimates()) {
    settings.set("inference", config::inference_json(pipeline.inference));
    json.set(
        "input",
        with_account(
            Json::object({{"kind", "estimates"}, {"file", input.file.string()}, {"rows", loaded->rows_read}}),
            *loaded));
  }
  json.set("settings", std::move(settings))
      .set("warnings", store::list_json(analysis.warnings, warning_json));

  Json indices = Json::object();
  for (const analysis::IndexAnalysis& index : analysis.indices) {
    indices.set(index.name, index_analysis_json(index, pipeline.inference, analysis.warnings)
                                .set("endpoints", endpoints_json(input, index.outline)));
  }
  json.set("indices", std::move(indices));
  if (analysis.description) json.set("description", description_json(*analysis.description));
  return json;
}

}  // namespace simrun::output
