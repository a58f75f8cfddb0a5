"""What figures and tables call the engine's methods and measures."""
import itertools
import re
from dataclasses import replace
from typing import Sequence

from .style import COLOURS, Pen, pen

_METHODS = {
    "wald": "Wald", "bca": "BCa", "bayes": "Bayes", "reml": "REML", "small_sample": "Small-sample",
    "percentile": "Percentile", "bc": "BC", "bayes_origin": "Bayes through the origin",
    "verdict": "Verdict", "weighted_regression": "Weighted regression",
    "calibrated": "Calibrated", "line": "Line",
}

_MEASURES = {
    "mean_truth": "Mean truth", "sd_truth": "SD of the truth", "mse": "Mean squared error",
    "empirical_se": "Empirical SE", "model_se": "Model SE", "coverage_all": "Coverage, undefined as a miss",
    "undefined": "Share undefined", "z_mean": "Mean of z", "z_sd": "SD of z",
    "truth_noise_share": "Noise share of the truth",
}

FORMS = {"predictive": "Predictive", "identity": "Identity line", "shrunken": "Shrunken",
         "regression": "Regression"}

TRIALS = "Number of trials, N"


def method_label(method: str) -> str:
    base = method.removesuffix("_pd")
    return method if base not in _METHODS else _METHODS[base] + ("" if base == method else ", PD")


def method_pen(method: str, among: Sequence[str] = ()) -> Pen:
    """The same in every figure, but for a colour that another method `among` them has first.

    The PD correction has its method's colour and a hollow marker. The user's own methods take the pens left.
    """
    known = list(_METHODS)
    bases = dict.fromkeys(each.removesuffix("_pd") if each.removesuffix("_pd") in known else each
                          for each in (*among, method))
    numbers = {name: number for number, name in enumerate(known) if name in bases}
    spare = (number for number in itertools.count() if number not in numbers.values())
    pens: dict[str, Pen] = {}
    for name in (*numbers, *(name for name in bases if name not in known)):
        look = pen(numbers[name] if name in known else next(spare))
        taken = [each.colour for each in pens.values()]
        pens[name] = replace(look, colour=min((look.colour, *COLOURS), key=taken.count))
    if method in pens:
        return pens[method]
    return replace(pens[method.removesuffix("_pd")], dashes=(0, (2, 2)), hollow=True)


def measure_label(measure: str) -> str:
    words = re.sub("^(lower|upper)_", r"\1 limit ", measure).replace("_", " ").replace("-", "−")
    return _MEASURES.get(measure, words.capitalize())
