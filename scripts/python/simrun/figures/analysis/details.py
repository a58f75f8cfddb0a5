"""The tables of one index."""
from typing import Callable, Optional

from ..labels import method_label
from ..page import Page
from ..values import Json, decimals, digits, percent
from .correlations import interval_text
from .trials import (Span, all_trials, effect, estimated, has_efficacy, outcome_scale, predicted,
                     prediction_form, shows_ratios, span)

_ASSOCIATIONS = {"kendall_tau": "Kendall's τ among participants, within arms",
                 "residual_correlation": "Correlation among participants, within arms"}
_PSEUDO_REAL = {"clone": "Each trial cloned {:g} times", "divide_variances": "Variances divided by {:g}"}


def _span_text(interval: Span, show: Callable[[Optional[float]], str] = digits) -> str:
    if show(interval.lower) == show(interval.upper) == show(None):
        return show(interval.estimate)
    return f"{show(interval.estimate)} ({show(interval.lower)}, {show(interval.upper)})"


def _outcome_text(index: Json, interval: Span) -> str:
    return _span_text(interval, (lambda value: decimals(value, 1)) if has_efficacy(index) else digits)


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
        return _span_text(span(intervals.get(name, {"estimate": moments.get(name)})))

    page.table("Effects across trials", ["Effect on", "Mean", "Between-trial variance",
                                         "Share of the observed variance that is sampling error"],
               [[name, moment(f"mean_{letter}"), moment(f"var_{letter}"),
                 percent(moments.get(f"sampling_share_{letter}"))]
                for name, letter in (("Index", "alpha"), ("Outcome", "beta"))])
    facts = [("Between-trial covariance", digits(moments.get("cov")))]
    if index["same_scale"]:
        facts.append(("Variance around the identity line", _span_text(span(index.get("residual_variance")))))
    if association := index.get("individual_association"):
        facts.append((_ASSOCIATIONS[association["measure"]], interval_text(association)))
    weighted, threshold = index.get("weighted_regression", {}), index.get("threshold_effect", {})
    facts += [(f"Weighted regression's {part}", _span_text(span(weighted[part])))
              for part in ("intercept", "slope") if part in weighted]
    if "text" not in threshold:
        facts += [(f"Surrogate threshold for a {sign} effect", digits(threshold.get(f"for_{sign}_beta")))
                  for sign in ("negative", "positive")]
    page.facts(facts)
    for part in (weighted, threshold):
        if "text" in part:
            page.paragraph(part["text"])


def _add_trials(page: Page, index: Json) -> None:
    influence = {entry["trial"]: entry for entry in index.get("influence", [])}
    held_out = {trial["trial"] for trial in index.get("holdout", [])}
    rescaled = has_efficacy(index) or shows_ratios(index)
    page.table("Trials", ["Trial", "Effect on the index", "Effect on the outcome",
                          *[outcome_scale(index).capitalize()] * rescaled, "ρ without it", "Change in ρ"],
               [[trial["trial"] + " (held out)" * (trial["trial"] in held_out),
                 _span_text(effect(trial, "alpha")), _span_text(effect(trial, "beta")),
                 *[_outcome_text(index, estimated(index, trial))] * rescaled,
                 *(decimals(influence.get(trial["trial"], {}).get(field)) for field in ("rho", "change"))]
                for trial in all_trials(index)])


def _add_predictions(page: Page, index: Json) -> None:
    for part, title in (("holdout", "Held-out trials"), ("leave_one_out", "Each trial from the others")):
        page.table(
            f"{title}: {outcome_scale(index)}",
            ["Trial", "Estimated", "Predicted"],
            [
                [trial["trial"], *(_outcome_text(index, of(index, trial)) for of in (estimated, predicted))]
                for trial in index.get(part, [])
            ],
        )
    errors = index.get("leave_one_out_error")
    if errors:
        page.table("Root mean squared error of the effects predicted from the other trials",
                   ["With the index", "Ignoring it"],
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
    with page.folded(name, start_open):
        _add_methods(page, index)
        _add_moments(page, index)
        _add_trials(page, index)
        _add_predictions(page, index)
        _add_fit(page, fit)
        if cross_fit := index.get("cross_fit"):
            page.facts([("Loss on held-out trials", digits(cross_fit["loss"])),
                        ("Loss of their overall mean", digits(cross_fit["loss_of_mean"]))])
