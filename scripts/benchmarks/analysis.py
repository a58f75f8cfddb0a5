#!/usr/bin/env python3
"""Times the worked example against the same steps in R, and against itself with ten times the rows.

Needs R with survival and mgcv. Times are CPU seconds on one thread. Exits 1 if a target is missed.
"""
import argparse
import csv
import json
import sys
import tempfile
from pathlib import Path

from timing import SIMRUN, Run, measure

HERE = Path(__file__).resolve().parent
LEAST_SPEED_UP = 50
MOST_MEGABYTES = 1000
MOST_GROWTH = 13
# R and simrun reach the GAM's smoothing by different routes; all other steps are the same to rounding.
EFFECT_TOLERANCE = {"column": 1e-6, "cox": 1e-5, "superlearner": 0.02}


def analyze(folder: Path, scale: int) -> Run:
    measure(SIMRUN, "example", folder, "--scale", scale, "--quiet")
    config = folder / "analysis.json"
    # R's steps do not include leave-one-trial-out prediction, which repeats them all for each trial.
    config.write_text(json.dumps({**json.loads(config.read_text()), "leave_one_out": False}))
    run = measure(SIMRUN, "analyze", config, "--format", "json", "--threads", 1, "--quiet")
    rows = json.loads(run.output)["input"]["rows"]
    print(f"simrun, {rows:,} rows: {run.seconds:.1f} s, {run.megabytes:.0f} MB")
    return run


def effects_agree(run: Run, r_lines: list[list[str]]) -> bool:
    indices = json.loads(run.output)["indices"]
    gaps: dict[str, list[float]] = {kind: [] for kind in EFFECT_TOLERANCE}
    for _, name, label, alpha, beta in (line for line in r_lines if line[0] == "effect"):
        index = indices[name]
        trial = next(trial for trial in index["trials"] + index["holdout"] if trial["trial"] == label)
        gaps[index["kind"]] += [abs(trial["alpha"] - float(alpha)), abs(trial["beta"] - float(beta))]
    largest = ", ".join(f"{kind} {max(gaps[kind]):.1e}" for kind in gaps)
    print(f"largest difference from R's effects: {largest}")
    return all(gap <= EFFECT_TOLERANCE[kind] for kind in gaps for gap in gaps[kind])


def beats_r(run: Run, folder: Path, draws: int) -> bool:
    output = measure("Rscript", HERE / "analysis.R", folder / "simulated-trials.csv", draws).output
    lines = list(csv.reader(output.splitlines()))
    seconds = {line[1]: float(line[2]) for line in lines if line[0] == "seconds"}
    wanted = json.loads(run.output)["settings"]["effects"]["bootstrap"]
    seconds["bootstrap"] *= wanted / draws
    total = sum(seconds.values())
    steps = ", ".join(f"{step} {time:.1f}" for step, time in seconds.items())
    print(f"R, scaled from {draws} to {wanted:,} draws: {total:.0f} s ({steps})")
    print(f"speed-up: {total / run.seconds:.0f} (at least {LEAST_SPEED_UP})")
    return effects_agree(run, lines) and total / run.seconds >= LEAST_SPEED_UP


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=20, help="R's bootstrap draws per trial (default: 20)")
    parser.add_argument("--only", choices=["r", "rows"], help="make one of the two comparisons")
    options = parser.parse_args()
    if options.draws < 2:
        parser.error("--draws must be at least 2")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "example"
        run = analyze(folder, 1)
        met = [run.megabytes < MOST_MEGABYTES]
        if options.only != "rows":
            met.append(beats_r(run, folder, options.draws))
        if options.only != "r":
            growth = analyze(Path(scratch) / "large", 10).seconds / run.seconds
            print(f"ten times the rows take {growth:.1f} times as long (at most {MOST_GROWTH})")
            met.append(growth <= MOST_GROWTH)
    print("all targets met" if all(met) else "a target was missed")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
