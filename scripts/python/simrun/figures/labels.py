"""What figures and tables call the engine's methods and measures."""
from .style import Pen, pen

_METHODS = {
    "wald": "Wald", "bca": "BCa", "bayes": "Bayes", "reml": "REML", "small_sample": "Small-sample",
    "percentile": "Percentile", "bc": "BC", "bayes_origin": "Bayes through the origin",
}

_MEASURES = {
    "mean_truth": "Mean true ρ", "sd_truth": "SD of true ρ", "mse": "Mean squared error",
    "empirical_se": "Empirical SE", "model_se": "Model SE", "coverage_all": "Coverage, undefined as a miss",
    "undefined": "Share undefined", "z_mean": "Mean of z", "z_sd": "SD of z",
    "truth_noise_share": "Noise share of true ρ",
}

TRIALS = "Number of trials, N"


def method_label(method: str) -> str:
    base = method.removesuffix("_pd")
    return _METHODS.get(base, base) + ("" if base == method else ", PD")


def method_pen(method: str) -> Pen:
    """The same in every figure. The PD correction has its method's colour and a hollow marker."""
    base = method.removesuffix("_pd")
    look = pen(list(_METHODS).index(base) if base in _METHODS else len(_METHODS))
    return look if base == method else Pen(look.colour, look.marker, (0, (2, 2)), hollow=True)


def measure_label(measure: str) -> str:
    return _MEASURES.get(measure, measure.replace("_", " ").capitalize())
