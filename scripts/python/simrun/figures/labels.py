"""What figures and tables call the engine's methods and measures."""
from typing import Sequence

from .style import Pen, pen

_METHODS = {
    "wald": "Wald", "bca": "BCa", "bayes": "Bayes", "reml": "REML", "small_sample": "Small-sample",
    "percentile": "Percentile", "bc": "BC", "bayes_origin": "Bayes through the origin",
    "verdict": "Verdict", "weighted_regression": "Weighted regression",
    "calibrated": "Calibrated", "line": "Line",
}

_MEASURES = {
    "mean_truth": "Mean true ρ", "sd_truth": "SD of true ρ", "mse": "Mean squared error",
    "empirical_se": "Empirical SE", "model_se": "Model SE", "coverage_all": "Coverage, undefined as a miss",
    "undefined": "Share undefined", "z_mean": "Mean of z", "z_sd": "SD of z",
    "truth_noise_share": "Noise share of true ρ",
}

FORMS = {"predictive": "Predictive", "identity": "Identity line", "shrunken": "Shrunken",
         "regression": "Regression"}

TRIALS = "Number of trials, N"


def method_label(method: str) -> str:
    base = method.removesuffix("_pd")
    return method if base not in _METHODS else _METHODS[base] + ("" if base == method else ", PD")


def method_pen(method: str, among: Sequence[str] = ()) -> Pen:
    """The same in every figure. The PD correction has its method's colour and a hollow marker.

    The user's own methods take the pens that the others `among` them leave free.
    """
    known = list(_METHODS)
    base = method.removesuffix("_pd")
    if base in known:
        look = pen(known.index(base))
        return look if base == method else Pen(look.colour, look.marker, (0, (2, 2)), hollow=True)
    bases = {each.removesuffix("_pd") for each in among}
    own = [each for each in (*among, method) if each.removesuffix("_pd") not in known]
    free = [number for number, name in enumerate(known) if name not in bases]
    position = own.index(method)
    return pen(free[position] if position < len(free) else len(known) + position)


def measure_label(measure: str) -> str:
    return _MEASURES.get(measure, measure.replace("_", " ").capitalize())
