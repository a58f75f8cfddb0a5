"""Puts the report of a study together."""
import json
from dataclasses import replace
from pathlib import Path
from typing import Optional, Sequence

from matplotlib.figure import Figure

from ..labels import FORMS, measure_label, method_label, method_pen
from ..page import Page
from ..style import Pen, pen
from ..values import level_text
from . import tables
from .curves import Scale, Series, across_design
from .histograms import add_truths, add_z
from .methods_text import methods_paragraph
from .replicates import Replicates
from .summary import Cell, Measure, Summary
from .zip_plot import add_zip_plots

_MOST_INDICES = 6  # that get figures of their own


def _add_curves(page: Page, summary: Summary, indices: Sequence[str], series: Sequence[Series], scale: Scale,
                name: str, caption: str) -> None:
    figure, note = across_design(summary, indices, series, scale)
    page.figure(figure, name, caption + note)


def _name(summary: Summary, stem: str) -> str:
    """Of a figure's files."""
    return (stem if summary.estimand == "rho" else f"{stem}-{summary.estimand}").replace("_", "-")


def _of_estimand(summary: Summary, title: str) -> str:
    return title if list(summary.estimands) == ["rho"] else f"{title}: {summary.symbol}"


def _is_negative(summary: Summary, cell: Cell, index: str) -> bool:
    truth = summary.truth(cell, index)
    return truth.value < 0 and not truth.value > -4 * truth.mcse


def _series_of(summary: Summary, measure: str, if_negative: Optional[str] = None) -> list[Series]:
    """`if_negative` is the measure to draw instead where the truth is."""
    def series(method: str, label: str, look: Pen) -> Series:
        return Series(label, look, lambda cell, index: cell.measure(
            index, method, if_negative if if_negative and _is_negative(summary, cell, index) else measure))

    if measure in tables.PREDICTIONS:
        return [series(form, FORMS[form], pen(position)) for position, form in enumerate(summary.forms)]
    return [series(method, method_label(method), method_pen(method, summary.all_methods))
            for method in summary.methods]


def measure_figure(summary: Summary, measure: str, loops: bool = False) -> Figure:
    coverage = "coverage" in measure
    reference = summary.level if coverage else 0 if measure.endswith("bias") else None
    label = measure_label(measure)
    scale = Scale(label if measure in tables.PREDICTIONS else _of_estimand(summary, label), reference,
                  share=coverage)
    return across_design(summary, summary.indices, _series_of(summary, measure), scale, loops)[0]


def _add_measure(page: Page, summary: Summary, measure: str, scale: Scale, caption: str) -> None:
    name = measure.replace("_", "-")
    if measure not in tables.PREDICTIONS:
        name, scale = _name(summary, measure), replace(scale, label=_of_estimand(summary, scale.label))
    page.later(_add_curves, summary, summary.indices, _series_of(summary, measure), scale, name, caption)


def _add_predictions(page: Page, summary: Summary) -> None:
    page.section("Predictions")
    _add_measure(page, summary, "prediction_coverage", Scale("Coverage", summary.level, share=True),
                 "How often the prediction interval covers a fresh trial's true effect on the outcome. Only "
                 "the predictive form allows for the uncertainty of the meta-analysis.")
    _add_measure(page, summary, "prediction_width", Scale("Mean width", logarithmic=True),
                 "The mean width of those intervals, in the units of the effect on the outcome.")
    tables.add_measures(page, summary, "Predictions", tables.PREDICTIONS)


def _drawn_indices(page: Page, indices: Sequence[str], summary: Summary) -> list[tuple[str, int]]:
    """Each with its number in the config, which names its files."""
    if indices[_MOST_INDICES:]:
        page.paragraph(f"The first {_MOST_INDICES} of {len(indices)} indices have figures of their own here.")
    return [(index, summary.indices.index(index) + 1) for index in indices[:_MOST_INDICES]]


def _add_intervals(page: Page, summary: Summary, replicates: Replicates) -> None:
    page.section(_of_estimand(summary, "Intervals"))
    _add_measure(page, summary, "coverage", Scale("Coverage", summary.level, share=True),
                 f"The share of defined intervals that cover the true {summary.symbol}. The horizontal line "
                 f"is the nominal {level_text(summary.level)}. A method below it claims more certainty than "
                 "it has; one above it is cautious.")
    _add_measure(page, summary, "median_width", Scale("Median width", logarithmic=True),
                 "The median width of the intervals. Narrower is better, but only among methods that keep "
                 "their coverage.")
    tables.add_measures(page, summary, "Intervals", tables.INTERVALS)
    for index, number in _drawn_indices(page, summary.indices, summary):
        page.later(add_zip_plots, summary, replicates, index, _name(summary, f"zip-{number}"))


def _add_planning(page: Page, summary: Summary) -> None:
    page.section(_of_estimand(summary, "Planning"))
    page.paragraph(f"How often would a meta-analysis show that {summary.symbol} lies beyond a threshold? "
                   "Read this beside the coverage: an interval that is too narrow clears one too easily.")
    signs = {_is_negative(summary, cell, index) for cell in summary.started for index in summary.indices}
    shown = []
    for each in summary.thresholds:
        threshold, above, below = each["threshold"], each["measure"], each["mirrored_measure"]
        sides = {False: f"above {threshold:g}", True: f"below {-threshold + 0.0:g}".replace("-", "−")}
        used = sorted(signs) if threshold >= 0 else [False]
        measures = [below if negative else above for negative in used]
        where = f", or, where the true {summary.symbol} is negative, ".join(sides[side] for side in used)
        page.later(_add_curves, summary, summary.indices, _series_of(summary, above, measures[-1]),
                   Scale("Share " + " or ".join(sides[side] for side in used), 0.8, share=True),
                   _name(summary, measures[0]),
                   f"The share of replicates whose interval lies wholly {where}. An undefined interval does "
                   "not. Where a curve crosses the horizontal line, at 80%, a meta-analysis is likely to "
                   "show it.")
        shown += measures
    tables.add_measures(page, summary, "Planning", shown)


def _add_estimates(page: Page, summary: Summary, replicates: Replicates) -> None:
    page.section(_of_estimand(summary, "Estimates"))
    _add_measure(page, summary, "median_bias", Scale(measure_label("median_bias"), 0),
                 f"The median of the estimate minus that replicate's true {summary.symbol}.")
    _add_measure(page, summary, "mse", Scale(measure_label("mse"), logarithmic=True),
                 "The mean squared error of the defined estimates. Lower is better, but a few wild "
                 "replicates can decide it; the bars are then long.")
    tables.add_measures(page, summary, "Estimates", tables.ESTIMATION)
    for index, number in _drawn_indices(page, summary.indices, summary):
        page.later(add_z, summary, replicates, index, _name(summary, f"z-statistic-{number}"))


def _add_weights(page: Page, summary: Summary) -> None:
    def series(position: int, candidate: str) -> Series:
        return Series(candidate, pen(position),
                      lambda cell, index: cell.weights.get((index, candidate), Measure()))

    libraries: dict[str, list[str]] = {}
    for index, candidate in summary.started[0].weights:
        libraries.setdefault(index, []).append(candidate)
    if libraries:
        page.section("SuperLearner weights")
    for index, candidates in libraries.items():
        page.later(_add_curves, summary, [index], [series(*each) for each in enumerate(candidates)],
                   Scale("Mean weight", share=True), f"weights-{summary.indices.index(index) + 1}",
                   f"The mean weight of each candidate of the index {index}. A large weight means that it "
                   "helped to predict trials that it was not fitted on.")
        tables.add_weights(page, summary, index, candidates)


def _add_estimand(page: Page, summary: Summary, replicates: Replicates) -> None:
    _add_intervals(page, summary, replicates)
    # The thresholds are meant for rho, where the study has it.
    if summary.thresholds and (summary.estimand == "rho" or "rho" not in summary.estimands):
        _add_planning(page, summary)
    _add_estimates(page, summary, replicates)
    if summary.started[0].comparisons:
        page.section(_of_estimand(summary, "Paired comparisons"))
        tables.add_comparisons(page, summary)
    page.section(f"True {summary.symbol}")
    for index, number in _drawn_indices(page, summary.fitted, summary):
        page.later(add_truths, summary, replicates, index, _name(summary, f"truth-{number}"))
    tables.add_truths(page, summary)


def _add_results(page: Page, summary: Summary, replicates: Replicates) -> None:
    page.section("In brief")
    if summary.trials_needed:
        page.paragraph(summary.trials_needed["question"])
        page.points([setting["text"] for setting in summary.trials_needed["settings"]])
    page.paragraph(summary.conclusion[0])
    page.points(summary.conclusion[1:])
    corrected = any(method.endswith("_pd") for method in summary.all_methods)
    page.paragraph("N is the number of trials. Tables give Monte Carlo standard errors in brackets, and the "
                   "count of replicates behind their first measure. An error with a ? rests on a few "
                   "extreme replicates, and may be several times too small."
                   + " PD is the correction to a positive definite covariance." * corrected)
    for estimand in summary.estimands:
        _add_estimand(page, summary.of(estimand), replicates.of(estimand))
    if summary.forms:
        _add_predictions(page, summary)
    _add_weights(page, summary)
    page.section("Failures")
    tables.add_failures(page, summary)


def report_page(summary: Summary, replicates: Replicates, source: str, folder: Path) -> Page:
    page = Page(f"Simulation study: {summary.name}" + ("" if summary.complete else " (partial)"), folder)
    if not summary.complete:
        page.warning(f"This is a partial study: {summary.done:,} of {summary.planned:,} replicates are done, "
                     f"and {sum(cell.done < cell.planned for cell in summary.cells)} of {len(summary.cells)} "
                     "cells are unfinished. Everything below rests on the replicates done so far.")
    for advice in dict.fromkeys(failure["advice"] for cell in summary.cells for failure in cell.failures):
        if advice:
            page.warning(advice)
    if summary.started:
        _add_results(page, summary, replicates)
    page.section("Methods")
    if summary.started:
        page.run_in(methods_paragraph(summary))
    tables.add_cells(page, summary)
    page.section("Provenance")
    page.facts([("File", source), ("Seed", summary.config["seed"]),
                *(("Computed by", f"simrun {build['program_version']}, commit {build['program_commit']}, "
                   f"on {build['cpu_target']}") for build in summary.builds)])
    with page.folded("The config, with all defaults"):
        page.code(json.dumps(summary.config, indent=2, ensure_ascii=False))
    return page
