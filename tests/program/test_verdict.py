"""The answer comes first, with its warnings."""
import os
import pty
import random
import subprocess
import unittest

from harness import SIMRUN, ProgramTest, warning_codes

CONFIG = {"data": {"file": "d.csv", "trial": "trial", "treatment": "Z", "outcome": "Y"},
          "indices": {"g": {"column": "S"}}, "inference": {"methods": ["calibrated", "verdict"]}}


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
            self.assertEqual(index["verdict"]["lower"], index["rho"]["calibrated"]["lower"])
            self.assertEqual(index["verdict"]["lower"], index["rho"]["verdict"]["lower"])
        self.assertEqual([trial["trial"] for trial in index["trials"]], [f"T{j}" for j in range(1, 21)])

    def test_the_verdict_is_at_95_percent_whatever_the_level(self):
        usual = self.analyse(CONFIG, participants(12, 100, 0.3))["indices"]["g"]["verdict"]
        index = self.analyse(CONFIG | {"inference": CONFIG["inference"] | {"level": 0.8}})["indices"]["g"]
        self.assertEqual([index["verdict"]["lower"], index["rho"]["verdict"]["lower"]], [usual["lower"]] * 2)
        self.assertGreater(index["rho"]["calibrated"]["lower"], usual["lower"])

    def test_small_arms_draw_a_warning_and_the_interval_that_needs_no_known_variances(self):
        self.assertEqual(warning_codes(self.analyse(CONFIG, participants(30, 60, 0.3))), [])
        result = self.analyse(CONFIG | {"inference": {"methods": ["small_sample", "calibrated"]}},
                              participants(30, 8, 1))
        self.assertIn("small_arms", warning_codes(result))
        index = result["indices"]["g"]
        self.assertEqual(index["verdict"]["method"], "small_sample")
        self.assertEqual(index["verdict"]["lower"], index["rho"]["small_sample"]["lower"])
        self.assertNotEqual(index["verdict"]["lower"], index["rho"]["calibrated"]["lower"])

    def test_one_pilot_trial_does_not_mute_the_others(self):
        rows = participants(20, 400, 0.15)
        pilot = [row | {"trial": "pilot", "Y": 9 * row["Y"]} for row in rows[:12]]
        self.assertEqual(self.analyse(CONFIG, rows + pilot)["indices"]["g"]["verdict"]["rating"], "strong")

    def test_a_trial_with_no_sampling_error_draws_a_warning(self):
        rows = [row | {"S": row["Z"]} if row["trial"] == "T3" else row for row in participants(8, 100, 0.3)]
        self.assertIn("exact_trials", warning_codes(self.analyse(CONFIG, rows)))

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
