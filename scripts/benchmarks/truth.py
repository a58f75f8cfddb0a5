"""Checks that the quasi-Monte Carlo truth states its error honestly, and times it against Monte Carlo."""
import math
import re
import statistics
from typing import Any

from timing import heading, middle_cell, row, run_study

FITS = 200
QUASI = {"method": "quasi_monte_carlo"}


def truths(
    config: dict[str, Any], truth: dict[str, Any], fits: int
) -> tuple[list[float], list[float], float]:
    """The true rho of each fit of the config's last index, its stated error, and the seconds for one."""
    name = list(config["indices"])[-1]
    only = {"indices": {name: config["indices"][name]}, "inference": {"methods": ["wald"]}, "truth": truth}
    run, rows = run_study(config | only, fits, "--profile")
    seconds = re.findall(r"^\s*truth\s+([0-9.]+)", run.log + run.output, re.MULTILINE)[0]
    return ([float(line["truth"]) for line in rows], [float(line["truth_mcse"]) for line in rows],
            float(seconds) / fits)


def show_honesty(name: str, found: list[float], errors: list[float], exact: list[float]) -> None:
    scores = [(value - right) / error for value, right, error in zip(found, exact, errors)]
    row(
        name,
        f"{statistics.mean(errors):.1e}",
        f"{statistics.mean(scores):.2f}",
        f"{statistics.stdev(scores):.2f}",
    )


def closed_forms() -> dict[str, tuple[list[str], list[str], float]]:
    """In each, alpha = a and beta = a + d, so rho follows from the variances of a and d."""
    def rho(of_a: float, of_d: float) -> float:
        return math.sqrt(of_a / (of_a + of_d))

    return {
        "Normal": (
            ["a ~ normal(1, 1)", "d ~ normal(0, 0.5)"],
            ["S ~ normal(a * Z, 1)", "Y ~ normal(S + d * Z, 1)"],
            rho(1, 0.25),
        ),
        "Uniform and Bernoulli": (
            ["a ~ uniform(0, 0.4)", "d ~ uniform(0, 0.3)"],
            ["S ~ bernoulli(0.2 + a * Z)", "Y ~ bernoulli(0.2 + (a + d) * Z)"],
            0.8,
        ),
        "Gamma and Poisson": (
            ["a ~ gamma(2, 1)", "d ~ poisson(1)"],
            ["S ~ poisson(1 + a * Z)", "Y ~ gamma(1 + S + d * Z, 1)"],
            rho(2, 1),
        ),
        "Beta and exponential": (
            ["a ~ beta(2, 2)", "d ~ exponential(5)"],
            ["S ~ exponential(1 / (1 + a * Z))", "Y ~ normal(S + d * Z, 1)"],
            rho(0.05, 0.04),
        ),
        "Student's t": (
            ["a ~ student_t(8)", "d ~ normal(0, 0.5)"],
            ["e ~ student_t(5)", "S = a * Z * (1 + e / 4)", "Y ~ normal(S + d * Z, 1)"],
            rho(4 / 3, 0.25),
        ),
        "Log-normal and Weibull": (
            ["a ~ lognormal(0, 0.5)", "d ~ weibull(2, 1)"],
            ["S ~ weibull(1, 1 + a * Z)", "Y ~ lognormal(log(S + d * Z) - 0.5, 1)"],
            rho(math.exp(0.5) - math.exp(0.25), 1 - math.pi / 4),
        ),
    }


def main() -> None:
    heading("Scenario", "Stated error", "Mean of error / stated error", "Its standard deviation")
    notes = []
    for name in "vaccine", "proof-of-concept":
        config = middle_cell(name)
        exact, _, _ = truths(config, {"method": "quadrature"}, FITS)
        found, errors, seconds = truths(config, QUASI, FITS)
        show_honesty(name, found, errors, exact)
        plain, _, plain_seconds = truths(config, config["truth"], FITS // 2)
        costs = [statistics.mean((value - right) ** 2 for value, right in zip(values, exact)) * time
                 for values, time in ((plain, plain_seconds), (found, seconds))]
        notes.append(
            f"{name}: {1000 * seconds:.1f} ms against Monte Carlo's {1000 * plain_seconds:.1f} ms, and "
            f"{costs[0] / costs[1]:.0f} times as efficient. The standard deviation of the true rho over "
            f"fits is {statistics.stdev(exact):.4f}, and with Monte Carlo's error "
            f"{statistics.stdev(plain):.4f}"
        )
    for name, (trial, participant, rho) in closed_forms().items():
        # A linear index of S has the rho of S, and gets a truth of its own in each replicate.
        custom = {"name": "known", "scenario": {"type": "custom", "trial": trial, "participant": participant},
                  "design": {"trials": 6, "trial_size": 400},
                  "indices": {"line": {"learner": {"type": "glm", "family": "gaussian", "formula": "S"}}}}
        found, errors, _ = truths(custom, QUASI | {"mcse": 0.002}, FITS)
        show_honesty(name, found, errors, [rho] * FITS)
    print("", *notes, sep="\n")


if __name__ == "__main__":
    main()
