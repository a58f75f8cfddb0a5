"""A study's design and performance measures, as `simrun summary --format json` gives them."""
import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..engine import call
from ..labels import FORMS, TRIALS
from ..values import Json, number

_SYMBOLS = {"trials": "N", "trial_size": "n"}
_TITLES = {"trials": TRIALS, "trial_size": "Trial size, n"}


class Measure(NamedTuple):
    value: float = math.nan
    mcse: float = math.nan
    replicates: int = 0


def read_measure(entry: Json) -> Measure:
    return Measure(number(entry.get("infinite_value", entry["value"])),
                   number(entry.get("infinite_mcse", entry["mcse"])), entry["count"])


@dataclass(frozen=True)
class Factor:
    name: str
    numeric: bool
    levels: tuple[str, ...]

    @property
    def title(self) -> str:
        return _TITLES.get(self.name, self.name)

    def setting(self, level: str) -> str:
        return f"{_SYMBOLS.get(self.name, self.name)} = {level}"


class Cell:
    def __init__(self, entry: Json) -> None:
        self.number: int = entry["cell"]
        self.levels = {name: str(level) for name, level in entry["levels"].items()}
        self.done: int = entry["done"]
        self.planned: int = entry["planned"]
        self.comparisons: list[Json] = entry["comparisons"]
        self.failures: list[Json] = entry["failures"]
        self.weights = {(row["index"], row["candidate"]): read_measure(row) for row in entry["weights"]}
        self._measures = {(row["index"], row["method"], row["measure"]): read_measure(row)
                          for row in entry["measures"]}

    def measure(self, index: str, method: str, name: str) -> Measure:
        return self._measures.get((index, method, name), Measure())


class Summary:
    def __init__(self, content: Json) -> None:
        self.name: str = content["name"]
        self.complete: bool = content["complete"]
        self.done: int = content["done"]
        self.planned: int = content["planned"]
        self.level: float = content["level"]
        self.builds: list[Json] = content["builds"]
        self.config: Json = content["config"]
        self.factors = [Factor(factor["name"], factor["numeric"], tuple(map(str, factor["levels"])))
                        for factor in content["factors"]]
        self.varied = [factor for factor in self.factors if len(factor.levels) > 1]
        self.indices: list[str] = [index["name"] for index in content["indices"]]
        self.fitted: list[str] = [index["name"] for index in content["indices"] if index["fitted"]]
        self.fixed = [index for index in self.indices if index not in self.fitted]
        self.methods: list[str] = content["methods"]
        self.thresholds: dict[str, float] = {row["measure"]: row["threshold"]
                                             for row in content["thresholds"]}
        self.cells = [Cell(entry) for entry in content["cells"]]
        self.started = [cell for cell in self.cells if cell.done > 0]
        scored = {row["method"] for entry in content["cells"] for row in entry["measures"]
                  if row["measure"].startswith("prediction_") and row["count"] > 0}
        self.forms = [form for form in FORMS if form in scored]

    def factor(self, name: str) -> Factor:
        return next(factor for factor in self.factors if factor.name == name)

    def where(self, **levels: str) -> list[Cell]:
        return [cell for cell in self.cells if levels.items() <= cell.levels.items()]

    def trials(self, cell: Cell) -> int:
        """N, which a labelled set of parameters may hold in place of a factor."""
        if "trials" in cell.levels:
            return int(float(cell.levels["trials"]))
        sets = [self.config["design"][factor.name][cell.levels[factor.name]]
                for factor in self.factors if not factor.numeric]
        return next(int(values["trials"]) for values in sets if "trials" in values)

    def truth(self, cell: Cell, index: str, name: str = "mean_truth") -> Measure:
        """A measure of the true ρ, which is the same for every method."""
        return cell.measure(index, self.methods[0], name)

    def describe(self, cell: Cell, separator: str = ", ") -> str:
        return separator.join(factor.setting(cell.levels[factor.name]) for factor in self.varied)

    def short_name(self, cell: Cell) -> str:
        """For a panel's title: the levels where they are short, else the number in the table of cells."""
        lines = self.describe(cell, "\n")
        brief = len(self.varied) <= 3 and all(len(line) <= 22 for line in lines.split("\n"))
        return lines if brief else f"Cell {cell.number}"


def load_summary(simrun: Path, file: Path) -> Summary:
    return Summary(json.loads(call(simrun, "summary", file, "--format", "json")))
