"""The answer comes first, with its warnings."""
import os
import pty
import random
import subprocess
import unittest

from harness import SIMRUN, ProgramTest, warning_codes

CONFIG = {"data": {"file": "d.csv", "trial": "trial", "treatment": "Z", "outcome": "Y"},
          "indices": {"g": {"column": "S"}}}


def participants(trials, size, direct):
    dice, rows = random.Random(3), []
    for trial in reversed(range(1, trials + 1)):
        boost, missed = dice.gauss(1, 1), dice.gauss(0, direct)
        for i in range(size):
            s = dice.gauss(boost * (i % 2), 1)
            rows.append({"trial": f"T{trial}", "Z": i % 2, "S": s, "Y": dice.gauss(s + missed * (i % 2), 1)})
    return rows


class VerdictTest(ProgramTest):
    def test_the_rating_follows_the_interval_and_trials_are_in_natural_order(self):
        for direct, rating in (0.15, "strong"), (0.8, "undecided"), (9, "weak"):
            index = self.analyse(CONFIG, participants(20, 400, direct))["indices"]["g"]
            self.assertEqual(index["verdict"]["rating"], rating)
            self.assertEqual(index["verdict"]["lower"], index["rho"]["small_sample"]["lower"])
        self.assertEqual([trial["trial"] for trial in index["trials"]], [f"T{j}" for j in range(1, 21)])

    def test_small_arms_draw_a_warning_and_no_advice_to_use_bayes(self):
        self.assertEqual(warning_codes(self.analyse(CONFIG, participants(30, 60, 0.3))), [])
        self.assertIn("small_arms", warning_codes(self.analyse(CONFIG, participants(30, 8, 0))))
        self.assertNotIn("Use bayes", " ".join(self.simrun("analyze", "a.json").stdout.split()))

    def test_a_terminal_gets_one_screen_that_names_the_flag(self):
        self.analyse(CONFIG, participants(12, 100, 0.3))
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        self.addCleanup(os.close, theirs)
        subprocess.run([SIMRUN, "analyze", "a.json"], cwd=self.folder, stdout=theirs, check=True)
        lines = os.read(ours, 10_000).decode().splitlines()
        self.assertEqual(lines[0], "== Verdict ==")
        self.assertLessEqual(len(lines), 24)
        self.assertIn("--details", lines[-1])


if __name__ == "__main__":
    unittest.main()
