"""How an analysis's report opens: the bubble plot, the answer for each index, and the warnings."""
from ..page import Page
from ..values import Json
from .bubbles import add_bubbles
from .correlations import interval_text
from .details import span_text
from .trials import is_table, span

_MOST_OPEN = 3
_LINE = {"slope": "Slope", "intercept": "Intercept", "residual_sd": "Residual SD"}


def _add_answer(page: Page, index: Json) -> None:
    """An output without an `answer` is from a release that had only the verdict's text."""
    for text in index.get("answer") or [index["verdict"]["text"].split(" Warning: ")[0]]:
        page.paragraph(text)


def _add_overview(page: Page, indices: Json, level: str) -> None:
    parts = _LINE if any("line" in index for index in indices.values()) else {}
    named = 0 if is_table(indices) else 1
    page.table(f"ρ with its 95% interval{f', and the line with {level} intervals' if parts else ''}",
               [*["Index"] * named, "Rating", "Trials", "ρ", *parts.values()],
               [[*[name] * named, index["verdict"]["rating"], index["trial_count"],
                 interval_text(index["verdict"]),
                 *(span_text(span(index.get("line", {}).get(part))) for part in parts)]
                for name, index in indices.items()], labels=named + 1)


def add_opening(page: Page, analysis: Json, level: str) -> None:
    page.section("Answer")
    page.later(add_bubbles, analysis["indices"], level)
    rated = {name: index for name, index in analysis["indices"].items() if "verdict" in index}
    _add_overview(page, rated, level)
    for name, index in rated.items():
        if len(rated) == 1:
            _add_answer(page, index)
            continue
        with page.folded(f"{name}: {index['verdict']['rating']}", len(rated) <= _MOST_OPEN):
            _add_answer(page, index)

    concerned: dict[str, list[str]] = {}
    for warning in analysis.get("warnings", []):
        concerned.setdefault(warning["message"], []).extend(filter(None, [warning.get("index")]))
    for message, names in concerned.items():
        whose = f" for {', '.join(names)}" if names and len(analysis["indices"]) > 1 else ""
        page.warning(f"Warning{whose}: {message}")
