"""Runs whatever is missing of the studies behind small_sample, then writes their summary and figure."""
import json
import tempfile
from pathlib import Path
from typing import Iterable, Sequence

from ..engine import call
from ..files import save
from ..study.summary import load_summary
from .evidence import MANY, METHOD, PAPER, STRESS, Row, rows_of, verdicts, write_table
from .figure import evidence_figure

_PAPER_STUDIES = ("proof-of-concept-10000", "vaccine-10000")
_OWN_STUDIES = {
    STRESS: ("normal", "skewed", "heavy-tails", "two-kinds", "unequal", "noisy"),
    MANY: ("many-normal", "many-skewed"),
}
_LOWER_LEVELS = (90, 80)


def _at_level(config: Path, percent: int, folder: Path) -> Path:
    """A copy for small_sample alone at another level. It keeps the seed, and so the simulated trials."""
    lines = config.read_text(encoding="utf-8").splitlines()
    study = json.loads("\n".join(line for line in lines if not line.startswith("//")))
    study["name"] += f"-{percent}"
    study["inference"] = {"methods": [METHOD], "level": percent / 100}
    copy = folder / f"{config.stem}-{percent}.json"
    copy.write_text(json.dumps(study), encoding="utf-8")
    return copy


def make_evidence(simrun: Path, configs: Path, out: Path, run_options: Sequence[str]) -> None:
    """The paper's studies are kept in `out`, and all else in its subfolder small-sample."""
    folder = out / "small-sample"
    folder.mkdir(parents=True, exist_ok=True)

    def finished(config: Path, place: Path, group: str) -> Iterable[Row]:
        file = place / f"{config.stem}.h5"
        call(simrun, "run", config, "--out", file, *run_options)
        return rows_of(load_summary(simrun, file), group)

    rows = [row for name in _PAPER_STUDIES for row in finished(configs / f"{name}.json", out, PAPER)]
    with tempfile.TemporaryDirectory() as scratch:
        for group, names in _OWN_STUDIES.items():
            for name in names:
                config = configs / "small-sample" / f"{name}.json"
                rows += finished(config, folder, group)
                for percent in _LOWER_LEVELS:
                    rows += finished(_at_level(config, percent, Path(scratch)), folder, group)
    write_table(rows, folder / "summary.csv")
    print(folder / "summary.csv", save(evidence_figure(rows), folder / "coverage"), *verdicts(rows), sep="\n")
