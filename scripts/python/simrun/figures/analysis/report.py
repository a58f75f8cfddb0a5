"""Puts the report of an analysis together."""
import json
from pathlib import Path

from ..page import Page
from ..values import UNDEFINED, Json, digits, level_text
from . import correlations, effects, forests, markers, participants
from .details import add_index, add_new_trials
from .opening import add_opening
from .trials import TrialPens, is_table

_FEWEST_TO_CROSS_VALIDATE = 5


def _listed(items: list[object], most: int = 12) -> str:
    return ", ".join(map(str, items[:most])) + (", …" if items[most:] else "")


def _add_explanations(page: Page, indices: Json) -> None:
    """Indices that have the same explanation share it."""
    explained: dict[tuple[str, ...], list[str]] = {}
    for name, index in indices.items():
        if index.get("explanation"):
            explained.setdefault(tuple(index["explanation"]), []).append(name)
    for paragraphs, names in explained.items():
        whose = f": {', '.join(names)}" if len(indices) > 1 else ""
        with page.folded(f"What the methods' results mean{whose}", not is_table(indices)):
            for paragraph in paragraphs:
                page.paragraph(paragraph)


def _add_predictions(page: Page, indices: Json, level: str) -> None:
    if new := forests.with_predictions(indices, "holdout"):
        page.section("New trials")
        page.later(forests.add_held_out, new, level)
        for name, index in new.items():
            add_new_trials(page, "Predictions" + f": {name}" * (len(indices) > 1), index)
    if checked := forests.with_predictions(indices, "leave_one_out"):
        page.section("Cross-validation")
        for name, index in checked.items():
            if (count := index.get("leave_one_out_coverage")) and count["trials"]:
                page.paragraph(f"{name}: " * (len(indices) > 1) + f"{count['covered']} of {count['trials']} "
                               f"trials' estimates lie in the {level} interval predicted from the others.")
        page.later(forests.add_leave_one_out, checked, level)
    elif all(index.get("trials_from") != "saved" for index in indices.values()):
        page.section("Cross-validation")
        too_few = all(index["trial_count"] < _FEWEST_TO_CROSS_VALIDATE for index in indices.values())
        not_asked = not any(index.get("leave_one_out") for index in indices.values())
        page.paragraph(f"It takes at least {_FEWEST_TO_CROSS_VALIDATE} trials." if too_few
                       else 'It was not done. Set "leave_one_out": true in the config.' if not_asked
                       else "No trial could be predicted from the others.")


def _add_input(page: Page, analysis: Json) -> None:
    source = analysis["input"]
    facts = [("File", source["file"]), ("Rows", f"{source['rows']:,}")]
    if source["kind"] == "data":
        outcome = source["outcome"]
        facts += [("Control arm", f"{source['treatment']} = {source['control']}"),
                  ("Treated arm", f"{source['treatment']} = {source['treated']}"),
                  ("Outcome", outcome.get("column") or f"{outcome['event']} by {outcome['time']}"
                   + (f" = {outcome['horizon']:g}" if outcome["horizon"] else ""))]
    page.facts(facts)
    for note in source.get("notes", []):
        page.paragraph(note)
    arms = analysis.get("description", {}).get("arms", [])
    page.table("Arms", ["Trial", "Arm", "Participants", "Events", "Risk or mean outcome"],
               [[arm["trial"] + " (held out)" * bool(arm.get("held_out")), arm["arm"], f"{arm['rows']:,}",
                 UNDEFINED if arm.get("events") is None else f"{arm['events']:,.0f}",
                 digits(arm.get("outcome"))]
                for arm in arms], labels=2)


def _add_exclusions(page: Page, analysis: Json) -> None:
    rows = [["all", _listed(entry.get("trials", [])), entry["reason"], _listed(entry.get("lines", [])),
             entry["rows"]] for entry in analysis["input"].get("dropped", [])]
    indices_of: dict[tuple[str, str, str, int], list[object]] = {}
    for name, index in analysis["indices"].items():
        for entry in index.get("left_out", []):
            trial = entry["trial"] + " (whole trial)" * bool(entry.get("whole_trial"))
            indices_of.setdefault((trial, entry["reason"], _listed(entry.get("lines", [])),
                                   entry.get("rows", 0)), []).append(name)
    rows += [["all" if len(names) == len(analysis["indices"]) else _listed(names), *exclusion]
             for exclusion, names in indices_of.items()]
    page.table("Left out", ["Indices", "Trial", "Reason", "Lines", "Rows"], rows, labels=4)
    if not rows:
        page.paragraph("No row or trial was left out.")


def _add_participants(page: Page, analysis: Json, pens: TrialPens, level: str) -> None:
    description = analysis.get("description") or {}
    if not any(description.get(part) for part in ("incidence", "distributions", "titers")):
        return
    page.section("Participants")
    if description.get("incidence"):
        time = analysis["input"]["outcome"]["time"]
        page.later(participants.add_incidence, description["incidence"], time, level)
    participants.add_distributions(page, description.get("distributions", []))
    for position, titer in enumerate(description.get("titers", []), 1):
        page.later(participants.add_titers, titer, f"titer-{position}")
    page.later(participants.add_roc, analysis["indices"], pens)


def report_page(analysis: Json, folder: Path) -> Page:
    indices, level = analysis["indices"], level_text(analysis["level"])
    pens = TrialPens(indices)
    page = Page(analysis.get("title") or "Trial-level surrogacy analysis", folder,
                stamp=analysis.get("title") or "")
    add_opening(page, analysis, level)
    _add_predictions(page, indices, level)

    page.section("Correlation")
    page.paragraph("ρ is the correlation, across trials, between the true treatment effects on the surrogate "
                   "and on the outcome. The nearer it is to 1 or −1, the better the one predicts the other.")
    correlations.add_table(page, indices, level)
    page.later(correlations.add_intervals, indices, level)
    page.later(correlations.add_posteriors, indices, level)

    page.section("Effects")
    page.later(effects.add_effects, indices, pens, level)
    page.later(effects.add_efficacy, indices, pens, level)
    page.later(markers.add_outcome_curves, indices, pens)
    page.later(markers.add_importance, indices)

    page.section("Details")
    _add_explanations(page, indices)
    for name, index in indices.items():
        add_index(page, name, index, start_open=len(indices) <= 2 and not is_table(indices))

    page.section("Data")
    _add_input(page, analysis)
    _add_exclusions(page, analysis)
    _add_participants(page, analysis, pens, level)

    page.section("Provenance")
    page.facts([("Program", f"simrun {analysis['version']}, commit {analysis['commit']}"),
                ("Seed", analysis["seed"])])
    with page.folded("Settings, with all defaults"):
        page.code(json.dumps(analysis["settings"], indent=2, ensure_ascii=False))
    return page
