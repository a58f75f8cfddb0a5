"""The look that all figures share: type, colours, markers and the files written."""
import io
import math
import textwrap
import unicodedata
import warnings
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Iterator, Sequence

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .values import level_text

WIDTH = 7.2  # inches: two journal columns
INK = "#222222"
GREY = "#767676"
PALE = "#dddddd"

# Okabe and Ito's colours, ordered so that neighbours also differ in lightness.
COLOURS = ("#0072b2", "#e69f00", "#000000", "#56b4e9", "#d55e00", "#009e73", "#cc79a7")
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "<", ">")
DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.5, 1, 1.5)), (0, (8, 2)), (0, (3, 1, 1, 1, 1, 1)))

# A letter that the font lacks shows as a box, and the tables have the label in full.
warnings.filterwarnings("ignore", message="Glyph .* missing from")

_SETTINGS = {
    "font.size": 8, "axes.titlesize": 8, "axes.labelsize": 8, "legend.fontsize": 8,
    "xtick.labelsize": 7, "ytick.labelsize": 7, "figure.titlesize": 9, "figure.labelsize": 8,
    "axes.spines.top": False, "axes.spines.right": False, "axes.linewidth": 0.6, "axes.axisbelow": True,
    "axes.grid": True, "grid.color": "#eeeeee", "grid.linewidth": 0.5,
    "xtick.major.width": 0.6, "ytick.major.width": 0.6, "xtick.major.size": 2.5, "ytick.major.size": 2.5,
    "lines.linewidth": 1.1, "lines.markersize": 3.8, "lines.markeredgewidth": 0.8,
    "legend.frameon": False, "legend.handlelength": 3.2,
    "axes.titley": 1.0,  # spares a slow search for each title's place
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}


@contextmanager
def house_style() -> Iterator[None]:
    """For the figures made within. The caller's own settings come back afterwards."""
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SETTINGS)
        yield


@dataclass(frozen=True)
class Pen:
    """How a series is drawn. Marker and dashes tell series apart without colour."""

    colour: str
    marker: str
    dashes: object
    hollow: bool = False

    def line(self) -> dict[str, Any]:
        return {"color": self.colour, "linestyle": self.dashes}

    def points(self) -> dict[str, Any]:
        return {"color": self.colour, "linestyle": "none", "marker": self.marker,
                "markerfacecolor": "white" if self.hollow else self.colour}

    def joined(self) -> dict[str, Any]:
        return {**self.points(), **self.line()}


def pen(number: int) -> Pen:
    return Pen(COLOURS[number % len(COLOURS)], MARKERS[number % len(MARKERS)], DASHES[number % len(DASHES)])


def plain(text: str, width: int = 28, lines: int = 2) -> str:
    """Users' text for a figure: wrapped, cut when long, and never read as mathematics."""
    printable = "".join(" " if unicodedata.category(letter).startswith("C") else letter for letter in text)
    wrapped = textwrap.wrap(printable, width)
    return ("\n".join(wrapped[:lines]) + ("…" if wrapped[lines:] else "")).replace("$", r"\$")


class _NotebookFigure(Figure):  # type: ignore[misc]
    def _repr_png_(self) -> bytes:
        """A notebook draws a plain Figure only once pyplot has been started."""
        png = io.BytesIO()
        self.savefig(png, format="png", dpi=120)
        return png.getvalue()


def new_figure(height: float, width: float = WIDTH) -> Figure:
    return _NotebookFigure(figsize=(width, height), layout="constrained")


def reference_line(axes: Axes, y: float) -> None:
    axes.axhline(y, color=GREY, linewidth=0.8, zorder=1)


def error_bars(axes: Axes, x: Sequence[float], y: Sequence[float], mcse: Sequence[float], look: Pen,
               joined: bool = True) -> None:
    """Draws values with their 95% Monte Carlo intervals."""
    # Axes.errorbar fails in matplotlib 3.6 when no error is defined.
    ends = [end for value, error in zip(y, mcse)
            for end in (value - 1.96 * error, value + 1.96 * error, math.nan)]
    axes.plot([place for place in x for _ in range(3)], ends, color=look.colour, linewidth=0.7, marker="_",
              markersize=3)
    axes.plot(x, y, zorder=3, **(look.joined() if joined else look.points()))


def key(**look: Any) -> Line2D:
    """A sample for a legend."""
    return Line2D([], [], **look)


def nominal_entry(level: float) -> tuple[str, Line2D]:
    return f"Nominal {level_text(level)}", key(color=GREY, linewidth=0.8)


def error_bar_entry() -> tuple[str, Line2D]:
    return "±1.96 Monte Carlo SE", key(color=INK, linestyle="none", marker="|", markersize=9)


def legend_below(figure: Figure, entries: Sequence[tuple[str, Any]], columns: int = 4) -> None:
    """Adds one legend of (label, sample) pairs, in a strip that the layout keeps free."""
    if not entries:
        return
    # matplotlib hides labels that begin with an underscore.
    labels = [" " + label if label.startswith("_") else label for label, _ in entries]
    for fitting in range(min(columns, len(entries)), 0, -1):
        rows = math.ceil(len(entries) / fitting)
        legend = figure.legend([sample for _, sample in entries], labels, loc="lower center",
                               ncol=math.ceil(len(entries) / rows))
        box = legend.get_window_extent()
        if box.width <= figure.bbox.width or fitting == 1:
            strip = box.height / figure.dpi + 0.1
            figure.set_figheight(figure.get_figheight() + strip)
            share = strip / figure.get_figheight()
            figure.get_layout_engine().set(rect=(0, share, 1, 1 - share))
            return
        legend.remove()


def stamp_above(figure: Figure, text: str) -> None:
    figure.set_figheight(figure.get_figheight() + 0.2)
    figure.suptitle(plain(text, 110, 1), x=0.005, ha="left", fontsize=7, color=GREY)
