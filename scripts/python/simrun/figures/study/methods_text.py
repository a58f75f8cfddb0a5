"""A study's methods, for a manuscript, in the order of Morris, White and Crowther (2019)."""
import math
from typing import Iterable, Union

from ..values import Json, level_text
from .summary import Factor, Summary

_PAPER = "Stijven and Gilbert (2026)"
_ESTIMANDS = {
    "rho": "the correlation ρ", "r_squared": "the squared correlation R²",
    "slope": "the slope of the regression line", "intercept": "the intercept of the regression line",
    "residual_sd": "the residual standard deviation about the regression line",
}
_METHODS = {
    "wald": "the moment estimator with a Wald interval",
    "percentile": "the moment estimator with a percentile bootstrap interval",
    "bc": "the moment estimator with a bias-corrected bootstrap interval",
    "bca": "the moment estimator with a BCa bootstrap interval",
    "bayes": "a Bayesian bivariate normal model",
    "bayes_origin": "a Bayesian bivariate normal model whose line passes through the origin",
    "reml": "restricted maximum likelihood with a profile interval",
    "calibrated": "restricted maximum likelihood with a profile interval calibrated for few trials",
    "small_sample": "simrun's small-sample interval",
    "verdict": "the interval on which simrun's verdict rests",
    "weighted_regression": "weighted least squares on the estimated effects",
    "line": "the posterior of the line in a bivariate normal model",
}
_LEARNERS = {"glm": "a generalised linear model", "gam": "a generalised additive model", "cox": "a Cox model",
             "elastic_net": "an elastic net", "forest": "a random forest", "boosting": "boosted trees",
             "superlearner": "a SuperLearner"}
_ESTIMATORS = {"means": "their means", "ancova": "analysis of covariance", "cox": "a Cox model",
               "standardized": "regression standardisation"}
_TRUTHS = {"quadrature": "quadrature", "monte_carlo": "Monte Carlo simulation of fresh trials",
           "quasi_monte_carlo": "quasi-Monte Carlo integration"}
_MOST_LEVELS = 12


def _listed(texts: Iterable[str], separator: str = ", ") -> str:
    *first, last = texts
    pause = separator.rstrip(", ") * (len(first) > 1)
    return f"{separator.join(first)}{pause} and {last}" if first else last


def _settings(values: Json) -> str:
    return ", ".join(f"{name} = {value:g}" for name, value in values.items())


def _factor_name(factor: Factor) -> str:
    return {"trials": "the number of trials", "trial_size": "the trial size"}.get(factor.name, factor.name)


def _levels(summary: Summary, factor: Factor) -> str:
    design = summary.config["design"]
    sets = design[factor.name] if isinstance(design, dict) and not factor.numeric else {}
    if len(factor.levels) > _MOST_LEVELS:
        return f"{len(factor.levels)} levels, from {factor.levels[0]} to {factor.levels[-1]}"
    texts = [f"{level} ({_settings(sets[level])})" if sets.get(level) else level for level in factor.levels]
    return " or ".join(filter(None, [", ".join(texts[:-1]), texts[-1]]))


def _aims(summary: Summary) -> str:
    names = [_factor_name(factor) for factor in summary.varied]
    varied = f", and how that depends on {_listed(names)}" if names else ""
    return ("We studied by simulation how well a meta-analysis estimates the relation between the treatment "
            f"effects on a surrogate and on the outcome{varied}.")


def _mechanisms(summary: Summary) -> str:
    scenario = summary.config["scenario"]
    if scenario["type"] == "custom":
        text = " ".join(f"Each {unit} was drawn as follows: {'; '.join(scenario[unit])}."
                        for unit in ("trial", "participant") if scenario.get(unit))
    else:
        source = f" of {_PAPER}" * (scenario["type"] in ("proof-of-concept", "vaccine"))
        text = f"Trials were drawn from the {scenario['type']} scenario{source}."
    if not summary.has_participants:
        text += " A trial's two estimates had normal errors about its true effects, alpha and beta."
    if scenario.get("parameters"):
        text += f" We fixed {_settings(scenario['parameters'])}."
    crossed = len(summary.cells) == math.prod(len(factor.levels) for factor in summary.factors)
    factors = _listed((f"{_factor_name(factor)} was {_levels(summary, factor)}"
                       for factor in summary.factors), "; ")
    cells = (f"Fully crossed, these gave {len(summary.cells)} settings" if crossed
             else f"We studied {len(summary.cells)} of their combinations")
    return f"{text} In the design, {factors}." + f" {cells}." * (len(summary.varied) > 1)


def _estimands(summary: Summary) -> str:
    names = _listed(_ESTIMANDS.get(name, label) for name, label in summary.estimands.items())
    text = (f"For the true effects across the population of trials, the "
            f"{'estimands were' if len(summary.estimands) > 1 else 'estimand was'} {names}.")
    if summary.fitted:
        method = summary.config["truth"]["method"]
        text += (" For a fitted index the truth depends on the fit, so it was found in each replicate, by "
                 f"{_TRUTHS.get(method, method)}.")
    return text


def _index(name: str, index: Json) -> str:
    if "learner" not in index:
        kind = f"time to event {index['time']}" if "time" in index else f"marker {index['column']}"
        return f"{name} (the {kind})"
    learner = index["learner"]
    parts = [_LEARNERS.get(learner["type"], learner["type"])
             + (f" in {learner['formula']}" if "formula" in learner else "")
             + (f" of {len(learner['library'])} candidates" if "library" in learner else "")]
    if index.get("cross_fit"):
        parts.append("cross-fitted by trial")
    if "training" in index:
        parts.append(f"fitted on {index['training']['trials']} further trials")
    return f"{name} ({', '.join(parts)})"


def _effects(effects: Json) -> str:
    estimator = _ESTIMATORS.get(effects["estimator"], effects["estimator"])
    contrast = "smoothed " * bool(effects.get("smoothed")) + effects["contrast"].replace("_", " ")
    adjusted = f" adjusted for {effects['adjust']}" if effects.get("adjust") else ""
    return f"the {contrast} between the arms, estimated from {estimator}{adjusted}"


def _method(entry: Union[str, Json], inference: Json) -> str:
    settings = {**inference, **({"name": entry, "method": entry} if isinstance(entry, str) else entry)}
    base = settings["method"].removesuffix("_pd")
    text = _METHODS.get(base, base)
    if base in ("percentile", "bc", "bca"):
        text += f" from {settings['bootstrap']:,} draws"
    if base.startswith("bayes"):
        scales = settings["prior_sd"]
        values = dict.fromkeys(scales.values() if isinstance(scales, dict) else [scales])
        text += f", with priors of scale {_listed(f'{value:g}' for value in values)}"
    if base != settings["method"]:
        text += ", after correction to a positive definite covariance"
    return f"{text} ({settings['name']})"


def _methods(summary: Summary) -> str:
    config, text = summary.config, ""
    if summary.has_participants:
        indices = config["indices"]
        text = (f"The surrogate {'indices were' if len(indices) > 1 else 'index was'} "
                f"{_listed(_index(*each) for each in indices.items())}. Each trial's effect on the outcome "
                f"was {_effects(config['effects'])}. ")
        text += "".join(f"For {name} it was {_effects({**config['effects'], **index['effects']})}. "
                        for name, index in indices.items() if index.get("effects"))
    stored = config["inference"]["methods"]
    methods = [*(_method(entry, config["inference"]) for entry in stored),
               *(f"our own method ({name})" for name in summary.all_methods[len(stored):])]
    return f"{text}The trials' effects were combined by {_listed(methods, '; ')}."


def _performance(summary: Summary) -> str:
    fewest, most = (choose(cell.done for cell in summary.started) for choose in (min, max))
    error = 100 * math.sqrt(summary.level * (1 - summary.level) / fewest)
    count = f"{fewest:,}" + f" to {most:,}" * (most > fewest)
    versions = _listed(dict.fromkeys(build["program_version"] for build in summary.builds))
    fresh = (summary.config.get("prediction") or {}).get("trials")
    predictions = (f" We also predicted the true effect on the outcome in {fresh} fresh "
                   f"trial{'s' * (fresh != 1)} a replicate, and measured those intervals' coverage and width."
                   if fresh else "")
    return (f"We measured the coverage and median width of {level_text(summary.level)} intervals, and the "
            "estimates' bias and mean squared error, each with its Monte Carlo standard error."
            f"{predictions} Each setting had {count} replicates, so that a nominal coverage has a "
            f"standard error of {'at most ' * (most > fewest)}{error:.2g} percentage points. Failed "
            f"replicates were counted and not redrawn. We used simrun {versions} with the seed "
            f"{summary.config['seed']}.")


def methods_paragraph(summary: Summary) -> list[tuple[str, str]]:
    """Each part under its name."""
    return [("Aims", _aims(summary)), ("Data-generating mechanisms", _mechanisms(summary)),
            ("Estimands", _estimands(summary)), ("Methods", _methods(summary)),
            ("Performance measures", _performance(summary))]
