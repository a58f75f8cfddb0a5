#!/usr/bin/env python3
"""Times configs/custom-vaccine.json against the built-in scenario of configs/vaccine.json.

Both run whole on one thread. The custom one also pays once for the Monte Carlo truth of its fixed
column, so a short run overstates the ratio of a full study.
"""
import argparse
import os
import resource
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SIMRUN = os.environ.get("SIMRUN", str(ROOT / "build" / "simrun"))


def cpu_seconds(study: str, replicates: int) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([SIMRUN, "run", str(ROOT / "configs" / f"{study}.json"), "--quiet", "--threads", "1",
                        "--replicates", str(replicates), "--out", str(Path(folder) / "results.h5")],
                       stdout=subprocess.DEVNULL, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=6, help="in each of the six cells (default: 6)")
    replicates = parser.parse_args().replicates
    built_in = cpu_seconds("vaccine", replicates)
    custom = cpu_seconds("custom-vaccine", replicates)
    print(f"built-in {built_in:.2f} s, custom {custom:.2f} s, ratio {custom / built_in:.2f}")


if __name__ == "__main__":
    main()
