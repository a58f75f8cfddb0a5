"""Coverage in every setting, with the widths at six trials and the coverage at lower levels."""
from typing import Callable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ..style import GREY, PALE, Pen, key, legend_below, new_figure, pen
from .evidence import MANY, METHOD, PAPER, STRESS, TARGETS, Row, select

_PENS = {"wald": pen(2), "bayes": pen(1), METHOD: pen(0)}
_OFFSETS = {"wald": 0.33, "bayes": 0.0, METHOD: -0.25}
_LEFT_EDGE = 78


def _settings(rows: Sequence[Row], group: str) -> list[str]:
    return list(dict.fromkeys(row.setting for row in select(rows, group)))


def _label_settings(axes: Axes, rows: Sequence[Row], group: str, named: bool) -> None:
    truths = {row.setting: row.truth for row in select(rows, group)}
    labels = [f"{name.replace('_', ' ')} (ρ = {round(truth, 2) + 0:.2f})".replace("= -", "= −")
              for name, truth in truths.items()]
    axes.set_yticks(range(len(labels)), labels if named else [])
    axes.set_ylim(len(labels) - 0.4, -0.5)


def _dots(axes: Axes, rows: Sequence[Row], places: Sequence[str], value: Callable[[Row], float],
          look: Pen, offset: float = 0) -> None:
    axes.plot([value(row) for row in rows], [places.index(row.setting) + offset for row in rows],
              **{**look.points(), "markersize": 3.2})


def _coverage_panel(axes: Axes, rows: Sequence[Row], group: str, trials: int) -> None:
    places = _settings(rows, group)
    axes.axvspan(*(100 * bound for bound in TARGETS[group]), color=PALE, linewidth=0, zorder=0)
    axes.axvline(95, color=GREY, linewidth=0.8, zorder=1)
    for method, look in _PENS.items():
        chosen = [row for row in select(rows, group, method) if row.trials == trials]
        shown = [row for row in chosen if 100 * row.coverage_all >= _LEFT_EDGE]
        _dots(axes, shown, places, lambda row: 100 * row.coverage_all, look, _OFFSETS[method])
        for row in set(chosen) - set(shown):
            axes.text(_LEFT_EDGE, places.index(row.setting) + _OFFSETS[method],
                      f"←{100 * row.coverage_all:.0f}", color=look.colour, fontsize=5.5, va="center")
    axes.set(xlim=(_LEFT_EDGE - 0.5, 100.7), xticks=(80, 90, 95, 100), title=f"N = {trials:,}",
             xlabel="Coverage (%)")


def _width_panel(axes: Axes, rows: Sequence[Row]) -> None:
    for method in ("bayes", METHOD):
        _dots(axes, [row for row in select(rows, PAPER, method) if row.trials == 6], _settings(rows, PAPER),
              lambda row: row.median_width, _PENS[method])
    axes.set(xlim=(0, 1.5), title="N = 6", xlabel="Median width")


def _levels_panel(axes: Axes, rows: Sequence[Row], group: str) -> None:
    for level, hollow in ((0.8, True), (0.9, False)):
        axes.axvline(100 * level, color=GREY, linewidth=0.8, zorder=1)
        look = _PENS[METHOD]
        _dots(axes, select(rows, group, level=level), _settings(rows, group),
              lambda row: 100 * row.coverage_all, Pen(look.colour, look.marker, look.dashes, hollow))
    axes.set(xlim=(74, 100), title="80% (open), 90%", xlabel="Coverage (%)")


def evidence_figure(rows: Sequence[Row]) -> Figure:
    figure = new_figure(8.2)
    heights = [len(_settings(rows, group)) for group in TARGETS]
    for line, group in zip(figure.subplots(3, 4, height_ratios=heights), TARGETS):
        counts = sorted({row.trials for row in select(rows, group)})
        for axes, trials in zip(line, counts):
            _coverage_panel(axes, rows, group, trials)
        for axes in line[len(counts):-1]:
            axes.set_visible(False)
        if group in (STRESS, MANY):
            _levels_panel(line[-1], rows, group)
        else:
            _width_panel(line[-1], rows)
        for axes in line:
            _label_settings(axes, rows, group, axes is line[0])
    figure.suptitle("95% intervals in the paper's settings (top), under stress (middle) and with many trials")
    entries = [(method, key(**look.points())) for method, look in reversed(_PENS.items())]
    legend_below(figure, [*entries, ("target for small_sample", Patch(color=PALE))])
    return figure
