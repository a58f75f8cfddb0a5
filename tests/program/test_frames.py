"""A pandas frame gives what the plain numbers and texts that it shows would give."""
import datetime
import os
import subprocess
import sys
import unittest
import warnings

import numpy as np
import pandas as pd

from harness import ROOT, SIMRUN

sys.path.insert(0, str(ROOT / "scripts/python"))
import simrun  # noqa: E402

os.environ["SIMRUN"] = SIMRUN
DRAW = np.random.default_rng(1)
ROWS = pd.DataFrame({"trial": np.repeat(["Köln", "Lyon", "Oslo", "Pécs"], 40), "Z": [0, 1] * 80,
                     "S": DRAW.normal(size=160).round(3), "Y": DRAW.normal(size=160),
                     "step": np.arange(160) // 2 % 4})


def trials(frame, keep="TRUE"):
    config = {"data": {"trial": "trial", "treatment": "Z", "outcome": "Y", "prepare": [{"filter": keep}]},
              "indices": {"g": {"column": "S"}}, "inference": {"methods": ["wald"]}, "leave_one_out": False}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", simrun.SimrunWarning)
        return simrun.analyze(config, frame, quiet=True).indices["g"]["trials"]


class FrameTest(unittest.TestCase):
    def assert_keeps_later_steps(self, column, keep):
        self.assertEqual(trials(ROWS.assign(x=column), keep), trials(ROWS[ROWS.step >= 2]))

    def test_narrow_floats_are_the_decimals_that_were_typed(self):
        for kind in "float32", "Float32":
            self.assertEqual(trials(ROWS.astype({"S": kind})), trials(ROWS))
            self.assert_keeps_later_steps((0.5 + ROWS.step / 10).astype(kind), "x >= 0.7")

    def test_bytes_are_text(self):
        for encoding in "utf-8", "cp1252":
            raw = ROWS.trial.str.encode(encoding)
            for column in raw, raw.astype("category"):
                self.assertEqual(trials(ROWS.assign(trial=column)), trials(ROWS))

    def test_times_are_those_of_their_zone(self):
        for zone, clock in ("Asia/Tokyo", "08:00"), ("America/Lima", "22:00"):
            times = (pd.Timestamp(f"2021-02-27 {clock}") + pd.to_timedelta(ROWS.step,
                                                                           "D")).dt.tz_localize(zone)
            for column in times, times.astype(object):
                self.assert_keeps_later_steps(column, "x >= '2021-03-01'")

    def test_dates_and_durations_beyond_the_range_of_pandas(self):
        ends = [datetime.date.max if step >= 2 else datetime.date(2021, 1, 1) for step in ROWS.step]
        self.assert_keeps_later_steps(ends, "x > '2030-01-01'")
        spans = [datetime.timedelta.max if step >= 2 else datetime.timedelta(hours=36) for step in ROWS.step]
        self.assert_keeps_later_steps(pd.Series(spans, dtype=object), "x > 1.5")

    def test_a_column_that_cannot_be_read_matters_only_if_it_is_used(self):
        odd = ROWS.assign(x=[[step] for step in ROWS.step])
        self.assertEqual(trials(odd), trials(ROWS))
        self.assertRaisesRegex(simrun.InputError, "column 'x'", trials, odd, "x > 0")

    def test_a_plot_gives_a_notebook_its_picture_and_leaves_pyplot_none(self):
        config = {"data": {"trial": "trial", "treatment": "Z", "outcome": "Y"},
                  "indices": {"g": {"column": "S"}}, "leave_one_out": False}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", simrun.SimrunWarning)
            figure = simrun.analyze(config, ROWS, quiet=True).plot()
        self.assertTrue(figure._repr_png_().startswith(b"\x89PNG"))
        self.assertIsNone(figure.canvas.manager)

    def test_plots_need_no_h5py(self):
        code = "import sys; sys.modules['h5py'] = None; import simrun.figures.study.report"
        subprocess.run([sys.executable, "-B", "-c", code], cwd=ROOT / "scripts/python", check=True)


if __name__ == "__main__":
    unittest.main()
