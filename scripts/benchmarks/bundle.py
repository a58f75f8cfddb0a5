#!/usr/bin/env python3
"""Gives the size of a bundle, and its speed against the normal build's."""
import argparse
import statistics
import tempfile
from pathlib import Path

from timing import ROOT, SIMRUN, measure


def main(bundle: Path, pairs: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        measure("tar", "xf", bundle, "--strip-components=1", "-C", folder)
        unpacked = sum(file.stat().st_size for file in Path(folder).rglob("*") if file.is_file())
        print(f"The bundle: {bundle.stat().st_size / 1e6:.1f} MB, and {unpacked / 1e6:.0f} MB unpacked")
        for name, replicates in (("vaccine", 1), ("proof-of-concept", 2)):
            def seconds(program: Path) -> float:
                return measure(program, ROOT / "configs" / f"{name}.json", "--replicates", replicates,
                               "--threads", 1, "--out", Path(folder, "out.h5"), "--overwrite").seconds

            ratios = [seconds(Path(folder, "bin/simrun")) / seconds(SIMRUN) for _ in range(pairs)]
            print(f"The {name} study takes {statistics.median(ratios):.3f} of the normal build's time "
                  f"({min(ratios):.3f} to {max(ratios):.3f} in {pairs} pairs of runs)")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bundle", type=Path, help="the tarball from scripts/bundle")
    parser.add_argument("--pairs", type=int, default=15)
    main(**vars(parser.parse_args()))
