#!/usr/bin/env python3
"""Times `simrun report` by the clock against another build, on a study and on the worked example."""
import argparse
import json
import tempfile
from pathlib import Path

from timing import ROOT, SIMRUN, measure


def inputs(earlier: Path, folder: Path) -> dict[str, Path]:
    """Written by the earlier build, so that both can read them."""
    # The vaccine study's cells, indices, methods and replicates. Only their number matters to a report.
    config = json.loads((ROOT / "configs" / "vaccine.json").read_text())
    config["truth"] |= {"trials": 50, "trial_size": 1000}
    config["design"]["trial_size"] = 1000
    config["indices"]["superlearner"]["learner"]["library"] = {
        "main": {"type": "glm", "formula": "S + X1"}, "more": {"type": "glm", "formula": "S * X3 + X1"}}
    config["inference"]["bootstrap"] = 500
    (folder / "study.json").write_text(json.dumps(config))
    measure(earlier, "run", folder / "study.json", "--out", folder / "study.h5")
    measure(earlier, "example", folder / "covid")
    analysis = measure(earlier, "analyze", folder / "covid/analysis.json", "--format", "json").output
    (folder / "analysis.json").write_text(analysis)
    return {"A study's report": folder / "study.h5", "An analysis's report": folder / "analysis.json"}


def report_seconds(earlier: Path) -> dict[str, tuple[float, float]]:
    """For each kind of report, the earlier build's seconds and this one's."""
    with tempfile.TemporaryDirectory() as folder:
        def seconds(program: Path, file: Path) -> float:
            return measure(program, "report", file, "--out", Path(folder, "report")).wall_seconds

        return {name: (seconds(earlier, file), seconds(SIMRUN, file))
                for name, file in inputs(earlier, Path(folder)).items()}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", type=Path, help="the other build's simrun")
    for name, (before, now) in report_seconds(parser.parse_args().earlier).items():
        print(f"{name}: {before:.1f} s to {now:.1f} s, {before / now:.1f} times as fast")
