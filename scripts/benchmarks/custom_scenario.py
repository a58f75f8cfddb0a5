#!/usr/bin/env python3
"""Times configs/custom-vaccine.json against the built-in scenario of configs/vaccine.json.

Both run whole on one thread. The custom one also pays once for the Monte Carlo truth of its fixed
column, so a short run overstates the ratio of a full study.
"""
import argparse
import tempfile
from pathlib import Path

from timing import ROOT, SIMRUN, measure


def cpu_seconds(study: str, replicates: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return measure(SIMRUN, "run", ROOT / "configs" / f"{study}.json", "--threads", 1,
                       "--replicates", replicates, "--out", Path(folder, "results.h5")).seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=6, help="in each of the six cells (default: 6)")
    replicates = parser.parse_args().replicates
    built_in = cpu_seconds("vaccine", replicates)
    custom = cpu_seconds("custom-vaccine", replicates)
    print(f"built-in {built_in:.2f} s, custom {custom:.2f} s, ratio {custom / built_in:.2f}")


if __name__ == "__main__":
    main()
