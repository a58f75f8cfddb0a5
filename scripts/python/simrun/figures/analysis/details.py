"""The tables of one index."""
import math

from ..labels import method_label
from ..page import Page
from ..values import Json, chance_text, decimals, digits, percent
from .correlations import interval_text
from .scales import scale_of
from .trials import Span, all_trials, effect, predicted, prediction_form, span

_ASSOCIATIONS = {"kendall_tau": "Kendall's τ among participants, within arms",
                 "residual_correlation": "Correlation among participants, within arms"}
_PSEUDO_REAL = {"clone": "Each trial cloned {:g} times", "divide_variances": "Variances divided by {:g}"}


def span_text(interval: Span) -> str:
    estimate, lower, upper = map(digits, interval)
    return estimate if lower == upper == digits(None) else f"{estimate} ({lower}, {upper})"


def _add_methods(page: Page, index: Json) -> None:
    page.table("ρ and R²", ["Method", "ρ", "Standard error", "R²"],
               [[method_label(method), interval_text(rho), decimals(rho.get("se")),
                 interval_text(index.get("r_squared", {}).get(method))]
                for method, rho in index["rho"].items()])
    reasons: dict[str, list[str]] = {}
    for method, rho in index["rho"].items():
        if rho.get("reason"):
            reasons.setdefault(rho["reason"], []).append(method_label(method))
    for reason, methods in reasons.items():
        page.paragraph(f"{' and '.join(methods)}: {reason}")
    variants = [(_PSEUDO_REAL[kind].format(variant["factor"]), variant)
                for kind, variant in index.get("pseudo_real", {}).items()]
    variants += [(f"Within-trial correlation {variant['correlation']:g}", variant)
                 for variant in index.get("sensitivity", [])]
    page.table("ρ under other assumptions", ["Assumption", "Trials", *map(method_label, index["rho"])],
               [[name, variant["trial_count"],
                 *(interval_text(variant["rho"].get(method)) for method in index["rho"])]
                for name, variant in variants])


def _add_moments(page: Page, index: Json) -> None:
    moments, intervals = index.get("moments", {}), index.get("moment_intervals", {})

    def moment(name: str) -> str:
        return span_text(span(intervals.get(name, {"estimate": moments.get(name)})))

    surrogate = "Surrogate" if index["kind"] == "estimates" else "Index"
    page.table("Effects across trials", ["Effect on", "Mean", "Between-trial variance",
                                         "Share of the observed variance that is sampling error"],
               [[name, moment(f"mean_{letter}"), moment(f"var_{letter}"),
                 percent(moments.get(f"sampling_share_{letter}"))]
                for name, letter in ((surrogate, "alpha"), ("Outcome", "beta"))])
    facts = [("Between-trial covariance", digits(moments.get("cov")))]
    if index["same_scale"]:
        facts.append(("Variance around the identity line", span_text(span(index.get("residual_variance")))))
    if association := index.get("individual_association"):
        facts.append((_ASSOCIATIONS[association["measure"]], interval_text(association)))
    weighted, threshold = index.get("weighted_regression", {}), index.get("threshold_effect", {})
    facts += [(f"Weighted regression's {part}", span_text(span(weighted[part])))
              for part in ("intercept", "slope") if part in weighted]
    if "text" not in threshold:
        facts += [(f"Surrogate threshold for a {sign} effect", digits(threshold.get(f"for_{sign}_beta")))
                  for sign in ("negative", "positive")]
    page.facts(facts)
    for part in (weighted, threshold):
        if part.get("text") and not any(part["text"] in said for said in index.get("answer", [])):
            page.paragraph(part["text"])


def _add_trials(page: Page, index: Json) -> None:
    influence = {entry["trial"]: entry for entry in index.get("influence", [])}
    held_out = {trial["trial"] for trial in index.get("holdout", [])}
    scales = {side: scale_of(index, side, prefer_efficacy=True) for side in ("alpha", "beta")}
    page.table("Trials",
               ["Trial", *(scale.label for scale in scales.values()), "Moment ρ without it", "Change"],
               [[trial["trial"] + " (held out)" * (trial["trial"] in held_out),
                 *(scale.text(effect(trial, side)) for side, scale in scales.items()),
                 *(decimals(influence.get(trial["trial"], {}).get(field)) for field in ("rho", "change"))]
                for trial in all_trials(index)])


def add_new_trials(page: Page, title: str, index: Json) -> None:
    across, up = (scale_of(index, side, prefer_efficacy=True) for side in ("alpha", "beta"))
    trials = index["holdout"]
    chances = [trial["predictions"].get("predictive", {}).get("chance_below_zero") for trial in trials]
    below, above = {"plain": ("below 0", "above 0"), "ratio": ("below 1", "above 1"),
                    "efficacy": ("above 0", "below 0")}[up.form]
    columns = {across.label: [across.text(effect(trial, "alpha")) for trial in trials],
               f"{up.label}, predicted": [up.text(predicted(index, trial)) for trial in trials]}
    if any(chance is not None for chance in chances):
        columns[f"Chance that it is {below}"] = [chance_text(chance) for chance in chances]
    passed = {"for_negative_beta": f"Yes, for {below}", "for_positive_beta": f"Yes, for {above}"}
    has_threshold = any(index.get("threshold_effect", {}).get(name) is not None for name in passed)
    if has_threshold and "passes_threshold" in trials[0]:
        columns["Wholly past the threshold"] = [passed.get(trial["passes_threshold"], "No")
                                                for trial in trials]
    if any(math.isfinite(effect(trial, "beta").estimate) for trial in trials):
        columns["Estimated"] = [up.text(effect(trial, "beta")) for trial in trials]
    page.table(title, ["Trial", *columns], list(zip((trial["trial"] for trial in trials), *columns.values())))


def _add_predictions(page: Page, index: Json) -> None:
    scale = scale_of(index, "beta", prefer_efficacy=True)
    forms = {prediction_form(index): "True effect, predicted"}
    if "leave_one_out_coverage" in index:
        forms["observed"] = "Estimate, predicted"
    page.table(f"{scale.label}: each trial from the others", ["Trial", "Estimated", *forms.values()],
               [[trial["trial"], scale.text(effect(trial, "beta")),
                 *(scale.text(predicted(index, trial, form)) for form in forms)]
                for trial in index.get("leave_one_out", [])])
    errors = index.get("leave_one_out_error")
    if errors:
        page.table("Root mean squared error of the effects predicted from the other trials",
                   ["With the surrogate", "Ignoring it"],
                   [[digits(errors.get(form)) for form in (prediction_form(index), "mean_only")]], labels=0)


def _add_fit(page: Page, fit: Json) -> None:
    page.table("SuperLearner", ["Candidate", "Weight", "Cross-validated risk"],
               [[name, decimals(weight), decimals(fit.get("cv_risk", {}).get(name), 6)]
                for name, weight in fit.get("weights", {}).items()])
    settings = fit.get("settings", {})
    page.table(
        "Coefficients that are not zero" if "penalty" in settings else "Coefficients",
        ["Term", "Estimate"],
        [
            [term, digits(value)]
            for term, value in fit.get("coefficients", {}).items()
            if value != 0 or "penalty" not in settings
        ],
    )
    page.table("Settings", ["Setting", "Value"], [[name, f"{value:.4g}"] for name, value in settings.items()])
    page.table("Smooth terms", ["Term", "Effective degrees of freedom"],
               [[term, decimals(value, 1)] for term, value in fit.get("smooth_df", {}).items()])


def add_index(page: Page, name: str, index: Json, start_open: bool) -> None:
    fit = index.get("fit") or {}
    if fit.get("reason"):
        page.warning(f"The index {name} could not be fitted. {fit['reason']}")
    with page.folded("Every method, the trials and the cross-validation" if index["kind"] == "estimates"
                     else name, start_open):
        _add_methods(page, index)
        _add_moments(page, index)
        _add_trials(page, index)
        _add_predictions(page, index)
        _add_fit(page, fit)
        if cross_fit := index.get("cross_fit"):
            page.facts([("Loss on held-out trials", digits(cross_fit["loss"])),
                        ("Loss of their overall mean", digits(cross_fit["loss_of_mean"]))])
