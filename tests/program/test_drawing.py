"""The little arithmetic that the figure scripts do themselves."""
import math
import sys
import unittest

import numpy as np

from harness import ROOT

sys.path.insert(0, str(ROOT / "scripts" / "python"))
from simrun.figures.analysis.bubbles import bubble_figure  # noqa: E402
from simrun.figures.appendix.smoother import smooth_curve  # noqa: E402
from simrun.figures.study.zip_plot import ranked_intervals  # noqa: E402
from simrun.figures.values import spread_out, with_error  # noqa: E402


def table_index(ratios, **more):
    trials = [{"trial": f"Trial {number}", "alpha": math.log(ratio), "beta": math.log(ratio)}
              for number, ratio in enumerate(ratios)]
    return {"kind": "estimates", "contrast": {"alpha": "log_ratio", "beta": "log_ratio"}, "trials": trials,
            **more}


class DrawingTest(unittest.TestCase):
    def test_the_smoother_is_weighted_least_squares_at_each_point(self):
        random = np.random.default_rng(1)
        x = random.exponential(size=300)
        y = np.sin(x) + random.normal(size=300)
        grid, curve = smooth_curve(x, y, 0.15)
        for point, value in zip(grid, curve):
            root_weight = np.exp(-0.25 * ((x - point) / (0.15 * np.ptp(grid))) ** 2)
            self.assertAlmostEqual(value, np.polyfit(x - point, y, 1, w=root_weight)[1], places=9)

    def test_a_zip_plot_puts_every_miss_above_every_cover(self):
        lower = np.array([0.6, -np.inf, 0.1, 0.5, -np.inf, 0.4, 1.0])
        upper = np.array([0.9, np.inf, 0.4, 0.9, 0.2, 0.7, 1.0])
        low, high = ranked_intervals(lower, upper, np.full(7, 0.5))
        self.assertEqual(list((low <= 0) & (0 <= high)), [True] * 3 + [False] * 4)

    def test_a_value_is_rounded_to_its_error(self):
        self.assertEqual(with_error(-0.91234, 0.01289), "−0.912 (0.013)")
        self.assertEqual(with_error(1234.5, 250), "1234 (250)")
        self.assertEqual(with_error(0.5, 1e-9), "0.50000 (<0.00001)")
        self.assertEqual(with_error(math.nan, math.nan), "–")
        self.assertEqual(with_error(math.inf, math.inf), "∞")
        self.assertEqual(with_error(5.87, math.inf), "5.870 (∞)")

    def test_a_ratios_axis_reaches_1_and_an_efficacys_rises(self):
        index = table_index([0.2, 0.3, 0.4], given_as_efficacy={"beta": True},
                            endpoints={"alpha": "PFS", "beta": "cases"})
        [axes] = bubble_figure({"estimates": index}).axes
        self.assertEqual((axes.get_title(), axes.get_xlabel(), axes.get_ylabel()),
                         ("", "Ratio for PFS", "Efficacy (%) for cases"))
        across, up = ({float(label.get_text()): place for label, place in zip(axis.get_ticklabels(),
                                                                              axis.get_ticklocs())}
                      for axis in (axes.xaxis, axes.yaxis))
        self.assertEqual((across[1], up[0]), (0, 0))
        self.assertAlmostEqual(across[0.3], math.log(0.3))
        self.assertAlmostEqual(up[70], math.log(0.3))
        self.assertTrue(axes.yaxis_inverted())

    def test_names_are_drawn_where_they_hide_no_other(self):
        for count, fewest in ((4, 4), (60, 5)):
            ratios = np.exp(np.random.default_rng(1).normal(size=count))
            [axes] = bubble_figure({"estimates": table_index(ratios)}).axes
            boxes = [text.get_window_extent() for text in axes.texts]
            self.assertGreaterEqual(len(boxes), fewest)
            self.assertEqual([box.count_overlaps(boxes) for box in boxes], [1] * len(boxes))

    def test_thinning_keeps_both_ends(self):
        self.assertEqual(spread_out(range(101), 5), [0, 25, 50, 75, 100])


if __name__ == "__main__":
    unittest.main()
