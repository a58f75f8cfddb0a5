"""A study's design and performance measures, as `simrun summary --format json` gives them."""
import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Optional

from ..engine import call
from ..labels import FORMS, TRIALS
from ..values import Json, number

_SYMBOLS = {"trials": "N", "trial_size": "n"}
_TITLES = {"trials": TRIALS, "trial_size": "Trial size, n"}


class Measure(NamedTuple):
    value: float = math.nan
    mcse: float = math.nan
    replicates: int = 0
    doubtful: bool = False  # its error


def read_measure(entry: Json) -> Measure:
    return Measure(number(entry.get("infinite_value", entry["value"])),
                   number(entry.get("infinite_mcse", entry["mcse"])), entry["count"],
                   entry.get("mcse_is_doubtful", False))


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


def _suits_axis(factor: Factor) -> tuple[bool, bool, int, bool]:
    return factor.name == "trials", factor.numeric, len(factor.levels), factor.name != "trial_size"


class Cell:
    def __init__(self, entry: Json, estimand: str) -> None:
        self.number: int = entry["cell"]
        self.levels = {name: str(level) for name, level in entry["levels"].items()}
        self.done: int = entry["done"]
        self.planned: int = entry["planned"]
        self.comparisons = [row for row in entry["comparisons"] if row["estimand"] == estimand]
        self.failures: list[Json] = entry["failures"]
        self.weights = {(row["index"], row["candidate"]): read_measure(row) for row in entry["weights"]}
        self._measures = {(row["index"], row["method"], row["measure"]): read_measure(row)
                          for row in entry["measures"] if row["estimand"] in (estimand, None)}

    def measure(self, index: str, method: str, name: str) -> Measure:
        return self._measures.get((index, method, name), Measure())


class Summary:
    """Of one estimand, by default the first, and of the cells, indices and methods that were asked for."""

    def __init__(self, content: Json, estimand: Optional[str] = None, along: Optional[str] = None) -> None:
        self._content, self._along = content, along
        self.name: str = content["name"]
        self.complete: bool = content["complete"]
        self.done: int = content["done"]
        self.planned: int = content["planned"]
        self.level: float = content["level"]
        self.builds: list[Json] = content["builds"]
        self.config: Json = content["config"]
        self.conclusion: list[str] = content["conclusion"]
        self.trials_needed: Json = content["trials_needed"]
        self.estimands: dict[str, str] = {each["name"]: each["label"] for each in content["estimands"]}
        self.estimand = estimand or next(iter(self.estimands))
        self.symbol = self.estimands[self.estimand]
        self.thresholds: list[Json] = content["thresholds"]
        self.cells = [Cell(entry, self.estimand) for entry in content["cells"]]
        self.started = [cell for cell in self.cells if cell.done > 0]

        self.factors = []
        for factor in content["factors"]:
            shown = {cell.levels[factor["name"]] for cell in self.cells}
            levels = tuple(level for level in map(str, factor["levels"]) if level in shown)
            self.factors.append(Factor(factor["name"], factor["numeric"], levels))
        self.varied = [factor for factor in self.factors if len(factor.levels) > 1]
        candidates = [self.factor(along)] if along else self.varied
        self.axis = max(candidates, key=_suits_axis) if candidates else None

        rows = content["cells"][0]["measures"]
        scored = {row["method"] for row in rows if row["estimand"] == self.estimand}
        self.all_methods: list[str] = content["methods"]
        self.methods = [method for method in self.all_methods if method in scored]
        chosen = {row["index"] for row in rows}
        indices = [index for index in content["indices"] if index["name"] in chosen]
        self.indices: list[str] = [index["name"] for index in indices]
        self.fitted: list[str] = [index["name"] for index in indices if index["fitted"]]
        self.fixed = [index for index in self.indices if index not in self.fitted]
        predicted = {row["method"] for entry in content["cells"] for row in entry["measures"]
                     if row["estimand"] is None and row["count"] > 0}
        self.forms = [form for form in FORMS if form in predicted]

    def of(self, estimand: str) -> "Summary":
        return self if estimand == self.estimand else Summary(self._content, estimand, self._along)

    @property
    def has_participants(self) -> bool:
        """A study of trials alone has one index, whose name is not the user's."""
        return "indices" in self.config

    def index_title(self, index: str) -> str:
        return index if self.has_participants else ""

    def for_index(self, index: str) -> str:
        """To end a phrase with."""
        return f" for the index {index}" if self.has_participants else ""

    def factor(self, name: str) -> Factor:
        return next(factor for factor in self.factors if factor.name == name)

    def where(self, **levels: str) -> list[Cell]:
        return [cell for cell in self.cells if levels.items() <= cell.levels.items()]

    def truth(self, cell: Cell, index: str, name: str = "mean_truth") -> Measure:
        """A measure of the truth, which is the same for every method."""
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
