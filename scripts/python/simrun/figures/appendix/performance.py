"""Figures 4 and 5: bias, error and coverage against the number of trials."""
from dataclasses import replace
from string import ascii_lowercase
from typing import NamedTuple, Sequence

from matplotlib.figure import Figure

from ..labels import TRIALS, method_label
from ..panels import panel_letter
from ..study.curves import Scale, draw_curves
from ..style import Pen, error_bar_entry, key, legend_below, new_figure, nominal_entry, pen
from .settings import Setting

_INDICES = {"Raw surrogate": replace(pen(1), dashes="-"), "Fitted index": pen(0)}


class _Row(NamedTuple):
    measure: str
    method: str
    scale: Scale


def _corrected(look: Pen) -> Pen:
    return replace(look, dashes=(0, (2, 1.5)), hollow=True)


def _grid_figure(settings: Sequence[Setting], rows: Sequence[_Row], height: float,
                 *more_entries: tuple[str, object]) -> Figure:
    figure = new_figure(0.6 + height * len(rows))
    grid = figure.subplots(len(rows), len(settings), sharex=True, sharey="row")
    for panels, row, letter in zip(grid, rows, ascii_lowercase):
        drawn = []
        for axes, setting in zip(panels, settings):
            summary = setting.summary
            curves = [(look, [cell.measure(index, method, row.measure) for cell in setting.cells])
                      for index, base in zip(summary.fixed + summary.fitted, _INDICES.values())
                      for method, look in ((row.method, base), (row.method + "_pd", _corrected(base)))
                      if method in summary.methods]
            draw_curves(axes, summary.factor("trials"), curves)
            drawn += [measure for _, curve in curves for measure in curve]
        row.scale.apply(panels, drawn)
        panels[0].set_ylabel(row.scale.label)
        panel_letter(panels[0], letter)
    for top, bottom, setting in zip(grid[0], grid[-1], settings):
        top.set_title(setting.title)
        bottom.set_xlabel(TRIALS)
    entries = [entry for name, look in _INDICES.items()
               for entry in ((name, key(**look.joined())), (f"{name}, PD", key(**_corrected(look).joined())))]
    legend_below(figure, [*entries, error_bar_entry(), *more_entries])
    return figure


def error_figure(settings: Sequence[Setting]) -> Figure:
    return _grid_figure(settings, [_Row("median_bias", "wald", Scale("Median bias", 0)),
                                   _Row("mse", "wald", Scale("Mean squared error", logarithmic=True))], 2.1)


def coverage_figure(settings: Sequence[Setting]) -> Figure:
    summary = settings[0].summary
    methods = [method for method in ("wald", "bca", "bayes", "small_sample") if method in summary.methods]
    figure = _grid_figure(settings, [
        _Row("coverage", method, Scale(f"Coverage, {method_label(method)}", summary.level, share=True))
        for method in methods], 1.6, nominal_entry(summary.level))
    # One scale for all methods, so that their rows can be compared.
    lows, highs = zip(*(axes.get_ylim() for axes in figure.axes))
    for axes in figure.axes:
        axes.set_ylim(min(lows), max(1.0, *highs))
    return figure
