"""Times flexible indices, intervals and the truth against a release's build of simrun, on one thread."""
import argparse
import csv
import json
import math
import os
import random
import re
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from timing import ROOT, SIMRUN, example, heading, measure, middle_cell, row, run_study

Config = dict[str, Any]
PAIRS = 3
# `scripts/benchmark` installs it there, where it can.
LIGHTGBM_PYTHON = Path(os.environ.get("SIMRUN_LIGHTGBM", ROOT / "build-lightgbm"), "bin", "python")


def in_turns(*timings: Callable[[], float], pairs: int = PAIRS) -> list[float]:
    """The median of each. They take turns, so that a busy spell of the machine slows them all."""
    return [statistics.median(own) for own in zip(*([timing() for timing in timings] for _ in range(pairs)))]


def speed_up(name: str, target: float, before: float, now: float) -> None:
    row(name, f"{before:.3g} s", f"{now:.3g} s", f"{before / now:.2f} times as fast", f"At least {target}")


def growth(name: str, target: float, earlier: Path, seconds: Callable[[Path, int], float],
           pairs: int) -> None:
    """`seconds` takes the program and the multiple of the size."""
    before = seconds(earlier, 10) / seconds(earlier, 1)
    small, large = in_turns(lambda: seconds(SIMRUN, 1), lambda: seconds(SIMRUN, 10), pairs=pairs)
    row(name, f"{before:.1f} times as long", f"{small:.3g} s, then {large:.3g} s",
        f"{large / small:.1f} times as long", f"At most {target}")


def stage_seconds(program: Path, config: Config, replicates: int, stage: str) -> float:
    """A stage's share of a replicate's CPU time."""
    run, _ = run_study(config, replicates, "--profile", program=program)
    shares = dict(re.findall(r"^(\w+) +([\d.]+)", run.log, re.MULTILINE))
    return run.seconds * float(shares[stage]) / float(shares["total"]) / replicates


def one_fit(learner: Config, rows: int, columns: int, outcome: str) -> Config:
    """A study that fits the learner once in each replicate, and does little else."""
    participant = ["X1 ~ normal(boost * Z, 1)", f"columns(X2, X{columns}) ~ normal(0, 1)",
                   "eta = X1 + max(X2, 0) * (X3 > 0) - X4 / 2", f"Y ~ {outcome}"]
    index = {"learner": learner | {"formula": f"columns(X1, X{columns})"}, "cross_fit": False}
    return {"seed": 1, "replicates": 1, "design": {"trials": 12, "trial_size": rows // 12},
            "scenario": {"type": "custom", "trial": ["boost ~ normal(0, 0.3)"], "participant": participant},
            "indices": {"g": index}, "inference": {"methods": ["wald"]},
            "truth": {"method": "monte_carlo", "trials": 10, "trial_size": 100}}


def analysis_seconds(program: Path, config: Config, folder: Path) -> float:
    (folder / "analysis.json").write_text(json.dumps(config))
    return measure(program, "analyze", folder / "analysis.json", "--threads", 1).seconds


def generate(config: Config, file: Path) -> None:
    file.with_suffix(".json").write_text(json.dumps(config))
    file.write_text(measure(SIMRUN, "generate", file.with_suffix(".json")).output)


def interaction(earlier: Path, replicates: int) -> None:
    runs = [run_study(example("interaction"), replicates, program=program) for program in (earlier, SIMRUN)]
    speed_up("A replicate of interaction.json", 4, *(run.seconds / replicates for run, _ in runs))
    for index in example("interaction")["indices"]:
        before, now = (statistics.mean(float(line["truth"]) for line in lines if line["index"] == index)
                       for _, lines in runs)
        row(f"The mean true rho of `{index}`", f"{before:.4f}", f"{now:.4f}", f"{now - before:+.4f}",
            "At least -0.02")


def boosted_tree(earlier: Path, folder: Path) -> None:
    """simrun's time includes its binning, and LightGBM's does not."""
    trees = 500
    config = one_fit({"type": "boosting", "trees": trees}, 3600, 100, "normal(eta, 1)")
    timings = {"simrun": lambda: stage_seconds(SIMRUN, config, 3, "index") / trees,
               "release": lambda: stage_seconds(earlier, config, 1, "index") / trees}
    check = [str(LIGHTGBM_PYTHON), "-c", "import lightgbm"]
    found = LIGHTGBM_PYTHON.exists() and subprocess.run(check, check=False).returncode == 0
    if found:
        generate(config, folder / "rows.csv")
        command = LIGHTGBM_PYTHON, Path(__file__).with_name("lightgbm_tree.py"), folder / "rows.csv", trees
        timings["by rows"] = lambda: float(measure(*command, "force_row_wise").output)
        timings["by columns"] = lambda: float(measure(*command, "force_col_wise").output)
    own, release, *modes = in_turns(*timings.values())
    row("A boosted tree", f"{release:.3g} s", f"{own:.3g} s", f"{release / own:.2f} times as fast", "")
    if found:
        speed_up(f"The same, against LightGBM (by rows {modes[0]:.3g} s, by columns {modes[1]:.3g} s)", 2,
                 min(modes), own)
    else:
        row("The same, against LightGBM", f"Not measured: {LIGHTGBM_PYTHON} has no LightGBM", "", "", "")


def reml(earlier: Path) -> None:
    def seconds(program: Path, *methods: str) -> Callable[[], float]:
        config = example("planning") | {"inference": {"methods": methods}}
        config["design"] = {"sd_direct": [0.08, 0.18], "trials": 24, "trial_size": 200}
        del config["planning"]
        return lambda: stage_seconds(program, config, 200, "intervals") / 2
    before, now, calibrated = in_turns(seconds(earlier, "reml"), seconds(SIMRUN, "reml"),
                                       seconds(SIMRUN, "calibrated"))
    speed_up("`reml` with its interval, N = 24", 8, before, now)
    speed_up("`calibrated`, against the release's `reml`", 8, before, calibrated)


def reml_values(earlier: Path) -> None:
    """One seed gives both programs the same 10,000 data sets."""
    config = example("planning") | {"inference": {"methods": ["reml"]}}
    config["design"] = {"sd_direct": [0, 0.05, 0.15, 0.4, 1.5], "trials": [4, 6, 12, 24],
                        "trial_size": [70, 500]}
    del config["planning"]

    def difference(before: dict[str, str], now: dict[str, str]) -> float:
        pairs = [(before[key], now[key]) for key in ("estimate", "lower", "upper") if before[key] != now[key]]
        return max((math.inf if {"", "NA"} & {a, b} else abs(float(a) - float(b)) for a, b in pairs),
                   default=0)
    exports = [run_study(config, 250, program=program)[1] for program in (earlier, SIMRUN)]
    gaps = list(map(difference, *exports))
    row(f"`reml`'s estimate and limits in {len(gaps):,} data sets", "", f"Differ by at most {max(gaps):.2g}",
        f"{sum(gap > 1e-4 for gap in gaps)} beyond 1e-4", "None")


def vaccine(earlier: Path) -> None:
    def compare(name: str, target: float, config: Config, count: int) -> None:
        speed_up(name, target, *in_turns(lambda: run_study(config, count, program=earlier)[0].seconds / count,
                                         lambda: run_study(config, count)[0].seconds / count))
    # Nearly the study's own number, since a cell's replicates share the cost of its reference index.
    compare("A replicate of the custom vaccine study", 1.5, middle_cell("custom-vaccine"), 400)
    compare("A replicate of the paper's vaccine study", 1, middle_cell("vaccine"), 40)


def columns(earlier: Path, folder: Path) -> None:
    for multiple in 1, 10:
        generate(one_fit({"type": "forest"}, 600, 100 * multiple, "normal(eta, 1)")
                 | {"design": {"trials": 4, "trial_size": 150}}, folder / f"wide{multiple}.csv")
    for kind in "forest", "boosting":
        def seconds(program: Path, multiple: int) -> float:
            learner = {"type": kind, "formula": f"columns(X1, X{100 * multiple})", "trees": 20}
            data = {"file": f"wide{multiple}.csv", "trial": "trial", "treatment": "Z", "outcome": "Y"}
            return analysis_seconds(program, {"data": data, "indices": {"g": {"learner": learner}},
                                              "inference": {"methods": ["wald"]}}, folder)
        growth(f"An analysis with `{kind}`, from 100 to 1,000 columns", 15, earlier, seconds, pairs=5)


def rows(earlier: Path) -> None:
    for family, outcome in ("binomial", "bernoulli(expit(eta - 3.2))"), ("gaussian", "normal(eta, 1)"):
        def seconds(program: Path, multiple: int) -> float:
            config = one_fit({"type": "forest", "family": family}, 2400 * multiple, 50, outcome)
            return stage_seconds(program, config, 5 if multiple == 1 else 1, "index")
        growth(f"A {family} forest, from 2,400 to 24,000 rows", 13, earlier, seconds, pairs=PAIRS)


def wide() -> None:
    smooth = {"type": "gam", "formula": "s(X1) + s(X2) + columns(X3, X1000)"}
    linear = {"type": "glm", "formula": "columns(X1, X1000)"}
    fits: dict[str, tuple[Config, int, int]] = {
        "Lasso": ({"type": "elastic_net"}, 2400, 1000), "GAM": (smooth, 2400, 1000),
        "SuperLearner": ({"type": "superlearner", "library": {"glm": linear, "gam": smooth}}, 2400, 1000),
        "Ridge": ({"type": "elastic_net", "mix": 0}, 600, 9990)}
    for name, (learner, height, width) in fits.items():
        config = one_fit(learner, height, width, "normal(eta, 1)")
        if learner["type"] != "elastic_net":
            config["indices"]["g"]["learner"] = learner
        seconds = stage_seconds(SIMRUN, config, 1, "index")
        row(f"{name}, {height:,} by {width:,}", "", f"{seconds:.3g} s", "", "")


def estimates(earlier: Path, folder: Path) -> None:
    dice = random.Random(1)
    with open(folder / "estimates.csv", "w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["trial", "alpha", "se_alpha", "beta", "se_beta"])
        for trial in range(500):
            alpha, error = dice.gauss(0.5, 0.4), dice.uniform(0.05, 0.15)
            beta = dice.gauss(0.8 * alpha, 0.1)
            table.writerow([f"T{trial}", dice.gauss(alpha, error), error, dice.gauss(beta, error), error])
    config = {"estimates": {"file": "estimates.csv"}}
    speed_up("A table of 500 estimates, with no correlation", 8,
             *(analysis_seconds(program, config, folder) for program in (earlier, SIMRUN)))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        parts: dict[str, Callable[[], None]] = {
            "interaction": lambda: interaction(asked.earlier, asked.replicates),
            "boosted_tree": lambda: boosted_tree(asked.earlier, Path(folder)),
            "reml": lambda: reml(asked.earlier),
            "reml_values": lambda: reml_values(asked.earlier),
            "vaccine": lambda: vaccine(asked.earlier),
            "columns": lambda: columns(asked.earlier, Path(folder)),
            "rows": lambda: rows(asked.earlier),
            "wide": wide,
            "estimates": lambda: estimates(asked.earlier, Path(folder))}
        parser = argparse.ArgumentParser(description=__doc__)
        parser.add_argument("earlier", type=Path, help="the release's simrun")
        parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
        parser.add_argument("--replicates", type=int, default=12, help="of interaction.json")
        asked: argparse.Namespace = parser.parse_args()
        heading("Work", "The release", "This build", "Result", "Target")
        for name in asked.only:
            parts[name]()


if __name__ == "__main__":
    main()
