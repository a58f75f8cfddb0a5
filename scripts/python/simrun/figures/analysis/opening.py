"""How an analysis's report opens: the verdict on each index, and the warnings."""
from ..page import Page
from ..values import Json
from .correlations import interval_text

_MOST_PARAGRAPHS = 3


def _without_warnings(verdict: Json) -> str:
    return str(verdict["text"]).split(" Warning: ")[0]


def add_opening(page: Page, analysis: Json) -> None:
    verdicts = {name: index["verdict"] for name, index in analysis["indices"].items() if "verdict" in index}
    if verdicts:
        page.section("Verdict")
    if len(verdicts) > 1:
        page.table(
            "Ratings",
            ["Index", "Rating", "Trials", "ρ (95% interval)"],
            [
                [name, verdict["rating"], analysis["indices"][name]["trial_count"], interval_text(verdict)]
                for name, verdict in verdicts.items()
            ],
            labels=2,
        )
    for name, verdict in verdicts.items():
        if len(verdicts) == 1:
            page.paragraph(_without_warnings(verdict))
            continue
        with page.folded(f"{name}: {verdict['rating']}", len(verdicts) <= _MOST_PARAGRAPHS):
            page.paragraph(_without_warnings(verdict))

    concerned: dict[str, list[str]] = {}
    for warning in analysis.get("warnings", []):
        concerned.setdefault(warning["message"], []).extend(filter(None, [warning.get("index")]))
    for message, names in concerned.items():
        page.warning(f"Warning{' for ' + ', '.join(names) if names else ''}: {message}")
