#include <cmath>

#include "analysis/sampling_variances.hpp"
#include "output/analysis_json.hpp"
#include "output/answer_text.hpp"
#include "output/effect_format.hpp"
#include "output/explanation.hpp"
#include "output/finding_text.hpp"
#include "output/prediction_text.hpp"
#include "output/verdict_text.hpp"
#include "store/effect_json.hpp"

namespace simrun::output {
namespace {

using analysis::IndexAnalysis;

Json with_cause(Json json, Cause cause) {
  if (!cause.empty()) json.set("cause", cause.name()).set("reason", cause.reason());
  return json;
}

Json interval_json(const meta::Inference& interval) {
  return with_cause(Json::object({{"estimate", interval.estimate},
                                  {"se", interval.se},
                                  {"lower", interval.lower},
                                  {"upper", interval.upper}}),
                    cause_of(interval));
}

Json efficacy_json(const meta::Inference& log_ratio) {
  const meta::Inference efficacy = analysis::efficacy(log_ratio);
  return Json::object(
      {{"estimate", efficacy.estimate}, {"lower", efficacy.lower}, {"upper", efficacy.upper}});
}

Json fit_json(const analysis::IndexResult& result) {
  Json json = Json::object();
  if (!result.fit) {
    return result.fit_failure.empty()
               ? json
               : json.set("cause", Cause("fit_failed").name()).set("reason", result.fit_failure);
  }
  const auto terms = [](const learners::Model& model) {
    return Json::object({{"coefficients", store::named_numbers_json(model.coefficients)},
                         {"smooth_df", store::named_numbers_json(model.smooth_df)},
                         {"settings", store::named_numbers_json(model.settings)}});
  };
  if (result.fit->models.front().name.empty()) return terms(result.fit->models.front());
  Json weights = Json::object();
  Json risks = Json::object();
  Json candidates = Json::object();
  for (const learners::Model& model : result.fit->models) {
    weights.set(model.name, model.weight);
    risks.set(model.name, model.cv_risk);
    candidates.set(model.name, terms(model));
  }
  return json.set("weights", std::move(weights))
      .set("cv_risk", std::move(risks))
      .set("candidates", std::move(candidates));
}

Json cross_fit_json(const analysis::CrossFit* cross_fit) {
  if (cross_fit == nullptr) return {};
  Json importance = Json::object();
  for (const analysis::Importance& one : cross_fit->importance) importance.set(one.input, one.loss_increase);
  return Json::object({{"loss", cross_fit->loss},
                       {"loss_of_mean", cross_fit->loss_of_mean},
                       {"importance", std::move(importance)}});
}

Json left_out_json(const analysis::LeftOut& left_out) {
  return Json::object({{"trial", left_out.trial},
                       {"whole_trial", left_out.whole_trial},
                       {"rows", left_out.rows},
                       {"lines", left_out.lines},
                       {"column", left_out.column.empty() ? Json() : Json(left_out.column)},
                       {"cause", left_out.cause.name()},
                       {"reason", reason_for(left_out)}});
}

Json roc_json(const analysis::TrialRoc& roc) {
  return with_cause(Json::object({{"trial", roc.trial},
                                  {"held_out", roc.held_out},
                                  {"auc", roc.curve.auc},
                                  {"false_positive_rate", roc.curve.false_positive_rate},
                                  {"true_positive_rate", roc.curve.true_positive_rate}}),
                    std::isnan(roc.curve.auc) ? Cause("one_class") : Cause());
}

Json normal_model_json(double mean_alpha, double mean_beta, const meta::Covariance& between) {
  return Json::object({{"mean_alpha", mean_alpha},
                       {"mean_beta", mean_beta},
                       {"var_alpha", between.var_alpha},
                       {"var_beta", between.var_beta},
                       {"cov", between.cov}});
}

Json threshold_json(const meta::ThresholdEffect& threshold) {
  return with_cause(Json::object({{"for_negative_beta", threshold.for_negative_beta.alpha},
                                  {"for_positive_beta", threshold.for_positive_beta.alpha},
                                  {"negative_until", threshold.for_negative_beta.until},
                                  {"positive_until", threshold.for_positive_beta.until},
                                  {"rising", threshold.rising}}),
                    threshold.cause);
}

Json line_json(const meta::Line& line) {
  return Json::object({{"slope", interval_json(line.slope)},
                       {"intercept", interval_json(line.intercept)},
                       {"residual_sd", interval_json(line.residual_sd)}});
}

Json band_json(const analysis::PredictionBand& band) {
  const auto part = [&](double meta::Inference::*number) {
    return store::list_json(band.beta, [&](const meta::Inference& beta) { return Json(beta.*number); });
  };
  return Json::object({{"alpha", band.alpha},
                       {"estimate", part(&meta::Inference::estimate)},
                       {"lower", part(&meta::Inference::lower)},
                       {"upper", part(&meta::Inference::upper)}});
}

Json next_trial_json(const analysis::TypicalPrediction& typical) {
  return Json::object({{"alpha", typical.alpha},
                       {"var_alpha", typical.var_alpha},
                       {"with_index", interval_json(typical.with_index)},
                       {"without_index", interval_json(typical.without_index)}});
}

Json weighted_regression_json(const meta::WeightedRegression& fit) {
  constexpr std::array kWeightings = {"size", "precision", "equal"};
  return Json::object({{"intercept", interval_json(fit.intercept)},
                       {"slope", interval_json(fit.slope)},
                       {"r_squared", interval_json(fit.r_squared)},
                       {"weighted_by", kWeightings.at(static_cast<std::size_t>(fit.weighting))},
                       {"weights", fit.weights}});
}

Json association_json(const std::optional<analysis::Association>& association) {
  if (!association) return {};
  return interval_json(association->value)
      .set("measure", association->by_ranks ? "kendall_tau" : "residual_correlation");
}

Json outcome_curve_json(const analysis::OutcomeCurve& curve) {
  return Json::object({{"trial", curve.trial}, {"index", curve.index}, {"outcome", curve.outcome}});
}

class IndexWriter {
 public:
  IndexWriter(const IndexAnalysis& index, const meta::InferenceSpec& inference,
              std::span<const Finding> warnings)
      : index_(index), inference_(inference), warnings_(warnings) {}

  Json write() const {
    const analysis::IndexResult& result = index_.result;
    const auto predicted = [this](const analysis::PredictedTrial& one) { return predicted_trial(one); };
    std::vector<meta::Inference> r_squared;
    r_squared.reserve(result.rho.size());
    for (const meta::Inference& rho : result.rho) r_squared.push_back(meta::r_squared(rho));
    Json json = Json::object(
        {{"verdict", verdict()},
         {"answer", answer_paragraphs(index_, inference_.level)},
         {"kind", index_.outline.kind},
         {"inputs", index_.outline.inputs},
         {"markers", index_.outline.markers},
         {"contrast", store::contrasts_json(index_.outline.contrasts)},
         {"same_scale", index_.outline.same_scale},
         {"shown_as_ratios", EffectFormat(index_).shows_ratios()},
         {"given_as_efficacy", Json::object({{"alpha", index_.outline.published.alpha_as_efficacy},
                                             {"beta", index_.outline.published.beta_as_efficacy}})},
         {"fit", fit_json(result)},
         {"cross_fit", cross_fit_json(result.cross_fit.get())},
         {"trial_count", result.trials.size()},
         {"trials_from", index_.outline.trials_are_saved ? "saved" : "input"},
         {"trials", store::list_json(result.trials, [this](const auto& one) { return trial(one); })},
         {"holdout", store::list_json(index_.predicted.holdout, predicted)},
         {"left_out", store::list_json(result.left_out, left_out_json)},
         {"causes", store::causes_json(result.causes)},
         {"moments", moments()},
         {"rho", by_method(result.rho)},
         {"r_squared", by_method(r_squared)},
         {"explanation", explain(index_, inference_)}});
    json.set("weighted_regression",
             weighted_regression_json(meta::weighted_regression({}, {}, inference_.level)));
    json.set("line", line_json(index_.trial_level ? index_.trial_level->line : meta::Predictive({}).line(0)));
    if (result.cross_fitted)
      json.set("cross_fitted_trials",
               store::list_json(*result.cross_fitted, [this](const auto& one) { return trial(one); }));
    if (index_.trial_level) add_trial_level(*index_.trial_level, json);
    json.set("individual_association", association_json(index_.participants.association));
    json.set("outcome_by_index", store::list_json(index_.participants.outcome_by_index, outcome_curve_json));
    json.set("leave_one_out", store::list_json(index_.predicted.leave_one_out, predicted));
    if (!index_.predicted.leave_one_out.empty()) add_cross_validation(json);
    Json pseudo_real = Json::object();
    if (index_.reanalyses.cloned) pseudo_real.set("clone", reanalysis("factor", *index_.reanalyses.cloned));
    if (index_.reanalyses.divided)
      pseudo_real.set("divide_variances", reanalysis("factor", *index_.reanalyses.divided));
    if (index_.reanalyses.cloned || index_.reanalyses.divided)
      json.set("pseudo_real", std::move(pseudo_real));
    json.set("sensitivity", store::list_json(index_.reanalyses.sensitivity, [this](const auto& one) {
               return reanalysis("correlation", one);
             }));
    json.set("roc", store::list_json(index_.participants.roc, roc_json));
    return json;
  }

 private:
  bool has_efficacy() const { return effects::has_efficacy(index_.outline.contrasts.outcome); }

  Json verdict() const {
    const analysis::Verdict& found = index_.verdict;
    return with_cause(
        Json::object({{"rating", meta::name_of(found.rating)},
                      {"method", found.method()},
                      {"estimate", found.rho.estimate},
                      {"lower", found.rho.lower},
                      {"upper", found.rho.upper},
                      {"deciding_trials", found.deciding.labels},
                      {"withheld_by", store::causes_json(found.withheld_by)},
                      {"cross_fitted", found.cross_fitted ? interval_json(*found.cross_fitted) : Json()},
                      {"trials_with_empty_arm", analysis::trials_with_an_empty_arm(index_.result)},
                      {"notes", verdict_notes(index_)},
                      {"text", verdict_paragraph(index_, warnings_, inference_.level)}}),
        found.rho.cause);
  }

  Json by_method(const std::vector<meta::Inference>& answers) const {
    Json json = Json::object();
    for (std::size_t i = 0; i < answers.size(); ++i)
      json.set(inference_.methods[i], interval_json(answers[i]));
    return json;
  }

  Json trial(const analysis::LabelledEffect& one) const {
    const meta::Inference alpha =
        analysis::normal_interval(one.effect.alpha, one.effect.var_alpha, inference_.level);
    const meta::Inference beta =
        analysis::normal_interval(one.effect.beta, one.effect.var_beta, inference_.level);
    Json json = store::effect_json(one);
    if (!one.other_covs.empty()) json.set("other_covs", one.other_covs);
    json.set("alpha_lower", alpha.lower).set("alpha_upper", alpha.upper);
    json.set("beta_lower", beta.lower).set("beta_upper", beta.upper);
    if (has_efficacy())
      json.set("efficacy", efficacy_json(std::isfinite(beta.estimate) ? beta : meta::Inference{}));
    if (effects::has_efficacy(index_.outline.contrasts.index))
      json.set("index_efficacy", efficacy_json(alpha));
    if (one.rows > 0) json.set("rows", one.rows);
    if (one.rows > 0 && !index_.outline.is_table())
      json.set("sampled", one.sampled).set("draws_left_out", one.draws_left_out);
    return with_cause(std::move(json), one.cause);
  }

  Json predicted_trial(const analysis::PredictedTrial& one) const {
    const auto prediction = [this](const meta::Inference& beta) {
      return has_efficacy() ? interval_json(beta).set("efficacy", efficacy_json(beta)) : interval_json(beta);
    };
    Json predictions = Json::object();
    for (std::size_t form = 0; form + 1 < one.predictions.size(); ++form)
      predictions.set(std::string(analysis::kPredictionForms[form]), prediction(one.predictions[form]));
    predictions.set("predictive",
                    prediction(one.predictive()).set("chance_below_zero", one.chance_below_zero));
    if (std::isfinite(one.observed.effect.var_beta)) predictions.set("observed", prediction(one.of_estimate));
    return trial(one.observed)
        .set("predictions", std::move(predictions))
        .set("passes_threshold", passed(one.observed.effect));
  }

  // The sign of beta whose threshold the whole interval for alpha passes, if there is one.
  Json passed(const effects::TrialEffect& effect) const {
    if (!index_.trial_level) return {};
    using enum analysis::Passed;
    const auto found = analysis::threshold_passed_by(effect, index_.trial_level->threshold, inference_.level);
    if (found == neither) return {};
    return found == for_negative_beta ? "for_negative_beta" : "for_positive_beta";
  }

  Json moments() const {
    if (!index_.trial_level) {
      return with_cause(normal_model_json(kNaN, kNaN, {kNaN, kNaN, kNaN}).set("residual_variance", kNaN),
                        index_.result.rho.front().cause);
    }
    const meta::Moments& found = index_.trial_level->moments;
    return normal_model_json(found.mean_alpha, found.mean_beta, found.between)
        .set("residual_variance", index_.trial_level->residual_variance.estimate)
        .set("sampling_share_alpha", found.sampling.var_alpha / found.observed.var_alpha)
        .set("sampling_share_beta", found.sampling.var_beta / found.observed.var_beta);
  }

  void add_trial_level(const analysis::TrialLevel& level, Json& json) const {
    json.set("residual_variance", interval_json(level.residual_variance));
    const meta::CanonicalFit& fit = level.regression;
    Json regression = normal_model_json(fit.mean_alpha, fit.mean_beta, fit.between);
    regression.set("intercept", fit.intercept()).set("slope", fit.slope());
    const Cause no_line =
        std::isnan(fit.mean_alpha) ? Cause("singular_likelihood") : Cause("no_variance_alpha");
    json.set("regression", with_cause(regression, std::isnan(fit.slope()) ? no_line : Cause()));
    json.set("threshold_effect", threshold_json(level.threshold).set("text", threshold_sentence(index_)));
    json.set("weighted_regression",
             weighted_regression_json(level.weighted).set("text", weighted_regression_sentences(index_)));
    json.set("moment_intervals", Json::object({{"mean_alpha", interval_json(level.alpha.mean)},
                                               {"mean_beta", interval_json(level.beta.mean)},
                                               {"var_alpha", interval_json(level.alpha.variance)},
                                               {"var_beta", interval_json(level.beta.variance)}}));
    json.set("prediction_band", band_json(level.band)).set("next_trial", next_trial_json(level.next_trial));
    Json influence = Json::array();
    for (std::size_t i = 0; i < level.without_each.size(); ++i) {
      const meta::Covariance& without = level.without_each[i];
      const double change = without.correlation() - level.moments.between.correlation();
      influence.push(with_cause(Json::object({{"trial", index_.result.trials[i].trial},
                                              {"rho", without.correlation()},
                                              {"change", change},
                                              {"var_alpha", without.var_alpha},
                                              {"var_beta", without.var_beta}}),
                                std::isnan(change) ? Cause("rho_undefined") : Cause()));
    }
    json.set("influence", std::move(influence));
    Json posteriors = Json::object();
    for (const analysis::PosteriorCurve& curve : level.posteriors) {
      posteriors.set(curve.method, Json::object({{"rho", curve.rho}, {"density", curve.density}}));
    }
    json.set("posterior", std::move(posteriors));
  }

  void add_cross_validation(Json& json) const {
    const analysis::CrossValidation found = analysis::cross_validation(index_.predicted.leave_one_out);
    Json errors = Json::object();
    for (std::size_t form = 0; form < found.errors.size(); ++form)
      errors.set(std::string(analysis::kPredictionForms[form]), found.errors[form]);
    json.set("leave_one_out_error", errors.set("mean_only", found.error_of_mean_only));
    json.set("leave_one_out_coverage", Json::object({{"covered", found.covered}, {"trials", found.trials}}));
    json.set("outlying_trials", found.outlying);
  }

  Json reanalysis(const char* value_name, const analysis::Reanalysis& one) const {
    return Json::object(
        {{value_name, one.value}, {"trial_count", one.trial_count}, {"rho", by_method(one.rho)}});
  }

  const IndexAnalysis& index_;
  const meta::InferenceSpec& inference_;
  std::span<const Finding> warnings_;
};

}  // namespace

Json index_analysis_json(const IndexAnalysis& index, const meta::InferenceSpec& inference,
                         std::span<const Finding> warnings) {
  return IndexWriter(index, inference, warnings).write();
}

}  // namespace simrun::output
