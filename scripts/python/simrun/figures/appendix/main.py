"""What `simrun figures` runs: whatever is missing of the paper's studies, their summaries and figures."""
import argparse
import sys
from pathlib import Path
from typing import Sequence

from matplotlib.figure import Figure

from ..engine import FAILURE, INCOMPLETE, Stop, call
from ..files import save
from ..small_sample.studies import make_evidence
from ..study.replicates import Replicates
from ..study.summary import load_summary
from ..style import house_style
from .asymptotics import growth_figure, z_figure
from .estimands import estimands_figure, write_noise_table
from .participants import proof_of_concept_figure, vaccine_figure
from .performance import coverage_figure, error_figure
from .settings import Setting, Study, settings_of

_SMALL_STUDIES = ("proof-of-concept", "vaccine")


def _run_options(options: argparse.Namespace) -> list[str]:
    return [f"--{option}={value}" for option in ("replicates", "threads")
            if (value := getattr(options, option)) is not None]


def _finished_study(name: str, options: argparse.Namespace, summary_folder: Path) -> Study:
    file = options.out / f"{name}.h5"
    call(options.simrun, "run", options.configs / f"{name}.json", "--out", file, *_run_options(options))
    summary_folder.mkdir(parents=True, exist_ok=True)
    table = summary_folder / f"{name}.csv"
    table.write_text(call(options.simrun, "summary", file, "--format", "csv"), encoding="utf-8")
    print(table)
    return Study(load_summary(options.simrun, file), Replicates(file))


def _save(figure: Figure, stem: Path) -> None:
    print(save(figure, stem), flush=True)


def _draw_small_studies(settings: Sequence[Setting], folder: Path) -> None:
    _save(estimands_figure(settings), folder / "figure-3-estimands")
    _save(error_figure(settings), folder / "figure-4-bias-and-mse")
    _save(coverage_figure(settings), folder / "figure-5-coverage")


def _draw(options: argparse.Namespace) -> None:
    out, simrun = options.out, options.simrun
    if options.small_sample:
        make_evidence(simrun, options.configs, out, _run_options(options))
        return
    settings = settings_of([_finished_study(name, options, out) for name in _SMALL_STUDIES])
    if options.quadrature:
        folder = out / "quadrature"
        exact = settings_of([_finished_study(f"{name}-10000", options, folder) for name in _SMALL_STUDIES])
        _draw_small_studies(exact, folder)
        write_noise_table(settings, exact, folder / "truth-noise.csv")
        print(folder / "truth-noise.csv")
        return
    _save(proof_of_concept_figure(simrun, options.configs / "proof-of-concept.json"),
          out / "figure-1-proof-of-concept")
    _save(vaccine_figure(simrun, options.configs / "vaccine.json"), out / "figure-2-vaccine")
    _draw_small_studies(settings, out)
    asymptotics = _finished_study("asymptotics", options, out)
    _save(z_figure(asymptotics), out / "figure-6-z-statistic")
    _save(growth_figure(asymptotics), out / "figure-7-asymptotic-coverage")


@house_style()
def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for place in ("--simrun", "--configs", "--out"):
        parser.add_argument(place, type=Path, required=True)
    parser.add_argument("--quadrature", action="store_true")
    parser.add_argument("--small-sample", action="store_true")
    parser.add_argument("--replicates", type=int)
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    options.out = options.out.absolute()
    try:
        _draw(options)
    except Stop as stop:
        return stop.code
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        return FAILURE
    except KeyboardInterrupt:
        print("Interrupted; the same command resumes.", file=sys.stderr)
        return INCOMPLETE
    return 0
