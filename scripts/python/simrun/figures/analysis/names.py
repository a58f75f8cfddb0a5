"""Puts names beside points, where they hide nothing."""
import math
from typing import NamedTuple, Sequence

from matplotlib.axes import Axes
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from ..style import plain

_SIDES = ((1, 0), (-1, 0), (0, 1), (0, -1), (1, 1), (-1, -1), (-1, 1), (1, -1))
_ALIGN_X, _ALIGN_Y = ("center", "left", "right"), ("center", "bottom", "top")
_GAP = 1.5  # points


class Point(NamedTuple):
    name: str
    x: float
    y: float
    radius: float  # in points
    colour: str


def _distance(box: Bbox, x: float, y: float) -> float:
    return math.hypot(max(box.x0 - x, 0, x - box.x1), max(box.y0 - y, 0, y - box.y1))


def _crossings(box: Bbox, lines: Sequence[Path]) -> int:
    return sum(line.intersects_bbox(box, filled=False) for line in lines)


def name_points(axes: Axes, points: Sequence[Point]) -> None:
    """Earlier points choose first. The figure must be laid out. A name stays nearest to its own point."""
    pixels = axes.figure.dpi / 72
    circles = [(*axes.transData.transform((point.x, point.y)), point.radius * pixels) for point in points]
    lines = [line.get_transform().transform_path(line.get_path()) for line in axes.lines]
    taken: list[Bbox] = []
    for point, own in zip(points, circles):
        text = axes.annotate(plain(point.name, 22, 1), (point.x, point.y), xytext=(0, 0), fontsize=6.5,
                             textcoords="offset points", color=point.colour, in_layout=False, zorder=5)
        width, height = text.get_window_extent().size
        places = []
        for right, up in _SIDES:
            reach = (point.radius + _GAP) / math.hypot(right, up)
            box = Bbox.from_bounds(own[0] + right * reach * pixels + (right - 1) * width / 2,
                                   own[1] + up * reach * pixels + (up - 1) * height / 2, width, height)
            clear = all(_distance(box, x, y) > radius + 1.5 * _GAP * pixels
                        for x, y, radius in circles if (x, y) != own[:2])
            if clear and axes.bbox.count_contains(box.corners()) == 4 and not box.count_overlaps(taken):
                places.append((box, right, up, reach))
        if not places:
            text.remove()
            continue
        box, right, up, reach = min(places, key=lambda place: _crossings(place[0], lines))
        text.set(position=(right * reach, up * reach), ha=_ALIGN_X[right], va=_ALIGN_Y[up])
        taken.append(box.padded(pixels))
