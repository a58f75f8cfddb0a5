"""Grids of small panels, and their axes."""
import math
from typing import Iterable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from .style import GREY, WIDTH, new_figure, plain

RUN_OFF = " Very wide intervals run off the panel."  # ends the caption of a figure that uses view_of


def wrapped_panels(titles: Sequence[str], columns: int = 3, height: float = 1.9, share_x: bool = False,
                   share_y: bool = False) -> tuple[Figure, list[Axes]]:
    """One panel for each title, which is users' text, filled in row by row."""
    columns = min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    width = min(WIDTH, 1.2 + 3.4 * columns)
    lone_row = 0.7 if rows == 1 and columns < 3 else 0.0
    figure = new_figure(rows * height + 0.4 + lone_row, width)
    grid = list(figure.subplots(rows, columns, sharex=share_x, sharey=share_y, squeeze=False).flat)
    for position, axes in enumerate(grid):
        if position >= len(titles):
            axes.remove()
            continue
        axes.set_title("\n".join(plain(line, int(13.5 * (width - 1) / columns))
                                 for line in titles[position].split("\n")))
        if position + columns >= len(titles):
            axes.tick_params(labelbottom=True)
    return figure, grid[:len(titles)]


def label_edges(panels: Sequence[Axes], x: str, y: str) -> None:
    """Names the x axis under each column, and the y axis beside each row."""
    for position, axes in enumerate(panels):
        place = axes.get_subplotspec()
        if position + place.get_gridspec().ncols >= len(panels):
            axes.set_xlabel(x)
        if place.is_first_col():
            axes.set_ylabel(y)


def row_title(axes: Axes, text: str) -> None:
    """Names a row of panels, to the right of its last one."""
    axes.annotate(text, (1, 0.5), xytext=(5, 0), xycoords="axes fraction", textcoords="offset points",
                  rotation=270, ha="left", va="center", multialignment="center")


def panel_letter(axes: Axes, letter: str) -> None:
    axes.annotate(letter, (0, 1), xytext=(-32, 7), xycoords="axes fraction", textcoords="offset points",
                  fontweight="bold", fontsize=10)


def say_empty(axes: Axes, text: str = "undefined") -> None:
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=GREY)


def named_rows(axes: Axes, names: Sequence[str]) -> None:
    """Makes the y axis a list of users' text, read from the top."""
    axes.set_yticks(range(len(names)), [plain(name, 24, 1) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(False, axis="y")


def dodge(position: int, count: int, span: float) -> float:
    """The shift of one series among `count`, so that their bars do not hide each other."""
    return span * (position - (count - 1) / 2) / count


def level_axis(axes: Axes, levels: Sequence[str], numeric: bool) -> list[float]:
    """Marks a factor's levels on the x axis, and returns their places, which run from 0 to 1.

    Numbers keep their distances, on a log scale where that spaces them more evenly.
    """
    places = [float(position) for position in range(len(levels))]
    if numeric and len(levels) > 1:
        scales = [[float(level) for level in levels]]
        if min(scales[0]) > 0:
            scales.append([math.log(value) for value in scales[0]])
        places = max(scales, key=_smallest_step)
    low, high = min(places), max(places)
    places = [(place - low) / (high - low) if high > low else 0.5 for place in places]
    inches = 0.75 * axes.figure.get_figwidth() / axes.get_subplotspec().get_gridspec().ncols
    letters = min(14, max(map(len, levels)))
    upright = not numeric and 0.08 * letters * len(levels) > inches
    room = (0.13 if upright else 0.075 * (letters + 1)) / inches
    ticks: dict[float, str] = {}
    for place, level in sorted(zip(places, levels)):
        if not ticks or place - max(ticks) >= room:
            ticks[place] = plain(level, 14, 1)
    axes.set_xticks(list(ticks), list(ticks.values()), rotation=90 if upright else 0)
    axes.xaxis.set_minor_locator(NullLocator())
    margin = min(0.5, 0.03 + 0.35 / len(levels))
    axes.set_xlim(-margin, 1 + margin)
    return places


def _smallest_step(places: Sequence[float]) -> float:
    ordered = sorted(places)
    return min(b - a for a, b in zip(ordered, ordered[1:])) / ((ordered[-1] - ordered[0]) or 1)


def view_of(points: Iterable[float], limits: Iterable[float] = ()) -> tuple[float, float]:
    """An axis range for all points, and for their limits unless those would dwarf the points."""
    inner = [value for value in points if math.isfinite(value)]
    outer = [value for value in limits if math.isfinite(value)] + inner
    if not outer:
        return 0.0, 1.0
    low, high = min(outer), max(outer)
    if inner and max(inner) > min(inner):
        reach = 1.5 * (max(inner) - min(inner))
        low, high = max(low, min(inner) - reach), min(high, max(inner) + reach)
    margin = 0.05 * (high - low) or 0.05 * abs(high) or 0.5
    return low - margin, high + margin
