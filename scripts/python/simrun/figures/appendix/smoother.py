"""The smooth curves drawn through participants."""
import numpy as np

from ..study.replicates import Numbers


def smooth_curve(x: Numbers, y: Numbers, width: float) -> tuple[Numbers, Numbers]:
    """Local linear regression over the central 98% of x, with a normal kernel of `width` times that range."""
    grid = np.linspace(float(np.percentile(x, 1)), float(np.percentile(x, 99)), 80)
    distance = x - grid[:, None]
    weight = np.exp(-0.5 * (distance / (width * (grid[-1] - grid[0]))) ** 2)
    first, second = ((weight * distance ** power).sum(axis=1, keepdims=True) for power in (1, 2))
    kernel = weight * (second - first * distance)
    return grid, (kernel * y).sum(axis=1) / kernel.sum(axis=1)
