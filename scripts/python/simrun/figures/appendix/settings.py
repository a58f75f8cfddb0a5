"""The four settings of the two small studies, which the figures set side by side."""
from dataclasses import dataclass
from typing import Sequence

from ..study.replicates import Replicates
from ..study.summary import Cell, Summary

VIOLATIONS = ("moderate", "slight")

_SCENARIOS = {"proof-of-concept": "Proof of concept", "vaccine": "Vaccine"}


@dataclass(frozen=True)
class Study:
    summary: Summary
    replicates: Replicates


@dataclass(frozen=True)
class Setting(Study):
    violation: str

    @property
    def cells(self) -> list[Cell]:
        return self.summary.where(violation=self.violation)

    @property
    def title(self) -> str:
        return f"{_SCENARIOS[self.summary.config['scenario']['type']]}\n{self.violation} violations"


def violation_label(violation: str) -> str:
    return f"{violation.capitalize()} violations"


def settings_of(studies: Sequence[Study]) -> list[Setting]:
    return [Setting(study.summary, study.replicates, violation)
            for study in studies for violation in VIOLATIONS]
