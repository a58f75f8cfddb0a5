"""Times studies and reports against another build of simrun."""
import argparse
import json
import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from timing import SIMRUN, example, has_avx512, heading, measure, middle_cell, row, run_study

PAIRS = 3


def compare(name: str, earlier: Path, seconds: Callable[[Path], float], pairs: int = PAIRS) -> None:
    """The two builds take turns, so that a busy spell of the machine slows both."""
    runs = [(seconds(earlier), seconds(SIMRUN)) for _ in range(pairs)]
    before, now = (statistics.median(pair[side] for pair in runs) for side in (0, 1))
    row(name, f"{before:.3g}", f"{now:.3g}", f"{before / now:.2f}")


def replicate_seconds(config: dict[str, Any], count: int, *options: object) -> Callable[[Path], float]:
    def seconds(program: Path) -> float:
        return run_study(config, count, *options, program=program)[0].seconds / count
    return seconds


def report_inputs(earlier: Path, folder: Path) -> dict[str, Path]:
    """Written by the earlier build, so that both can read them."""
    # The vaccine study's cells, indices, methods and replicates. Only their number matters to a report.
    config = example("vaccine")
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


def main(earlier: Path) -> None:
    heading("Work", "The other build, s", "This one, s", "Times as fast")
    vaccine, asymptotics = middle_cell("vaccine"), example("asymptotics")
    compare("A vaccine replicate", earlier, replicate_seconds(vaccine, 30))
    if has_avx512():
        compare("The same, held to AVX2", earlier, replicate_seconds(vaccine, 30, "--simd", "avx2"))
    compare("A replicate of each cell of asymptotics", earlier, replicate_seconds(asymptotics, 1))
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "report")
        for name, file in report_inputs(earlier, Path(folder)).items():
            compare(f"{name}, by the clock", earlier,
                    lambda program: measure(program, "report", file, "--out", out).wall_seconds, pairs=1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", type=Path, help="the other build's simrun")
    main(parser.parse_args().earlier)
