"""Writes figures as PNG and PDF, which is most of a report's time."""
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import Iterator

from fontTools.ttLib import TTFont
from matplotlib import font_manager
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import FigureCanvasPdf
from matplotlib.figure import Figure
from PIL import Image

_DPI = 170


@contextmanager
def lean_font(folder: Path) -> Iterator[None]:
    """Has figures use a copy of their font without its tables for shaping, which no figure needs and which
    take most of the time of embedding it in each PDF. Enter it before any text is drawn."""
    known = font_manager.fontManager.ttflist
    whole = font_manager.fontManager.findfont(font_manager.FontProperties(family=["DejaVu Sans"]))
    font = TTFont(whole, recalcTimestamp=False)
    for table in {"GDEF", "GPOS", "GSUB", "MATH"}.intersection(font.keys()):
        del font[table]
    with tempfile.NamedTemporaryFile(prefix=".font-", suffix=".ttf", dir=folder) as copy:
        font.save(copy.name)
        font_manager.fontManager.addfont(copy.name)
        known.insert(0, known.pop())  # of equal matches, the first wins
        try:
            yield
        finally:
            known.pop(0)


def _shows_text(axis: Axis) -> bool:
    return bool(axis.get_label_text()) or any(tick.label1.get_visible() or tick.label2.get_visible()
                                              for tick in axis.majorTicks[:1])


def _settle_layout(figure: Figure) -> None:
    """Places everything once. Left to itself, matplotlib does so again, in a dry run, for each file."""
    axes = [axis for panel in figure.axes for axis in (panel.xaxis, panel.yaxis) if axis.get_visible()]
    for axis in axes:
        axis.set_visible(_shows_text(axis))  # measuring its ticks is slow, and they need no room
        if not axis.get_label_text():
            axis.set_label_coords(0.5, 0.5)  # likewise, finding a place for an empty label
    figure.get_layout_engine().execute(figure)
    figure.set_layout_engine(None)
    for axis in axes:
        axis.set_visible(True)


def _pin_labels(figure: Figure) -> None:
    """Keeps the axes' labels where they were just drawn, so that the PDF need not measure the ticks again."""
    for panel in figure.axes:
        for axis in (panel.xaxis, panel.yaxis):
            on_page = axis.label.get_transform().transform(axis.label.get_position())
            axis.set_label_coords(*figure.transFigure.inverted().transform(on_page), figure.transFigure)


def save(figure: Figure, stem: Path) -> Path:
    """Writes STEM.png and STEM.pdf, and returns the former."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    png = stem.with_name(stem.name + ".png")
    figure.set_dpi(_DPI)
    canvas = FigureCanvasAgg(figure)
    _settle_layout(figure)
    canvas.draw()
    _pin_labels(figure)
    pixels = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba(), "raw", "RGBA", 0, 1)
    pixels.convert("RGB").save(png, dpi=(_DPI, _DPI), compress_level=3)
    FigureCanvasPdf(figure).print_pdf(png.with_suffix(".pdf"), metadata={"CreationDate": None})
    return png
