#!/usr/bin/env python3
"""Measures what storing results costs: the figures of docs/guide/clusters.md.

    merge     merges 1,000 shards of a million replicates and summarises them, and parts of that
    commit    the share of a run that goes to storing, and its cost as the results grow
    shard     what a replicate of the vaccine study costs, and what one more shard adds
    memory    the peak of a run that stores millions of trial effects, and of one a tenth its size
"""
import argparse
import json
import os
import re
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from timing import ROOT, SIMRUN, Run, measure

VACCINE = ROOT / "configs" / "vaccine.json"
SHARDS = 1000

# Ten estimates in a replicate, as in the vaccine study, but next to nothing to compute.
MILLION: dict[str, Any] = {
    "name": "million",
    "replicates": 250_000,
    "scenario": {"type": "proof-of-concept"},
    "design": {"sd_direct": [0.05, 0.1], "trials": [6, 12], "trial_size": 40},
    "indices": {"first": {"column": "S"}, "second": {"column": "S"}},
    "effects": {"estimator": "means"},
    "inference": {"methods": ["wald", "wald_pd", "percentile", "bc", "bca"], "bootstrap": 100},
}


def simrun(*arguments: object) -> Run:
    """Partial results, exit code 3, are wanted here."""
    return measure(SIMRUN, *arguments, accepted=(0, 3))


def stage(run: Run, name: str) -> float:
    """Seconds, from the table of --profile."""
    return float(re.findall(rf"^{name} +([\d.]+)", run.log, re.MULTILINE)[0])


def million_shards(folder: Path) -> list[Path]:
    """Runs those that the folder does not have yet."""
    config = folder / "million.json"
    config.write_text(json.dumps(MILLION))
    files = [folder / "shards" / f"{shard}.h5" for shard in range(SHARDS)]

    def run(shard: int) -> None:
        if not files[shard].exists():
            simrun(config, "--shard", f"{shard}/{SHARDS}", "--out", files[shard], "--threads", 1)

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        list(pool.map(run, range(SHARDS)))
    return files


def measure_merge(folder: Path) -> None:
    files = million_shards(folder)
    print("shards  replicates  file MB  step     CPU s  elapsed s  CPU us/replicate  peak MB")
    for count in (SHARDS // 10, SHARDS // 4, SHARDS):
        out = folder / f"merged-{count}.h5"
        merge = simrun("merge", "--overwrite", "--out", out, *files[:count])
        summary = simrun("summary", out, "--format", "csv")
        replicates = int(re.findall(r"(\d+) replicates", merge.log)[0])
        for name, step in (("merge", merge), ("summary", summary)):
            print(f"{count:6}  {replicates:10}  {out.stat().st_size / 1e6:7.0f}  {name:7}{step.seconds:7.1f}"
                  f"{step.wall_seconds:11.1f}{1e6 * step.seconds / replicates:18.1f}{step.megabytes:9.0f}")


def measure_commit(folder: Path) -> None:
    run = simrun(VACCINE, "--replicates", 20, "--out", folder / "vaccine.h5", "--overwrite", "--profile")
    print(f"vaccine study: storing takes {stage(run, 'store'):.3f} s of {stage(run, 'total'):.1f} s, "
          f"{100 * stage(run, 'store') / stage(run, 'total'):.2f}%")

    # Both files are too large to be rewritten at the time limit, so only the commits are timed.
    files = million_shards(folder)
    for count in (SHARDS // 20, SHARDS // 2):
        out = folder / "growing.h5"
        stored = int(re.findall(r"(\d+) replicates",
                                simrun("merge", "--overwrite", "--out", out, *files[:count]).log)[0])
        run = simrun(folder / "million.json", "--out", out, "--threads", 1, "--time-limit", 6, "--profile")
        added = int(re.findall(r"with (\d+) replicates", run.log)[0]) - stored
        print(f"with {stored} replicates stored: {1e6 * stage(run, 'store') / added:.1f} us for one more")


def measure_shard(folder: Path) -> None:
    replicates, shards, cells = 4, 12, 6
    shutil.rmtree(folder / "split", ignore_errors=True)

    def seconds(shard: str) -> float:
        return simrun(VACCINE, "--replicates", replicates, "--threads", 1, "--shard", shard,
                      "--out", folder / "split" / f"{shard.replace('/', '-')}.h5").seconds

    whole = seconds("0/1")
    overhead = (sum(seconds(f"{shard}/{shards}") for shard in range(shards)) - whole) / (shards - 1)
    each = (whole - overhead) / (replicates * cells)
    print(f"vaccine study: {each:.3f} CPU s for a replicate, {overhead:.3f} s more for each shard")


def measure_memory(folder: Path) -> None:
    config = folder / "wide.json"
    config.write_text(json.dumps({**MILLION, "design": {"trials": 5000, "trial_size": 10},
                                  "inference": {"methods": ["wald"]}}))
    for replicates in (45, 450):
        run = simrun(config, "--replicates", replicates, "--threads", 2, "--out", folder / "wide.h5",
                     "--overwrite")
        print(f"{replicates * 5000 * len(MILLION['indices'])} trial effects: peak {run.megabytes:.0f} MB")


MEASURES = {"merge": measure_merge, "commit": measure_commit, "shard": measure_shard,
            "memory": measure_memory}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("measure", choices=MEASURES)
    parser.add_argument("--folder", type=Path, help="keep the shards here for the next run; they need 8 GB")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.folder or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        MEASURES[arguments.measure](folder)


if __name__ == "__main__":
    main()
