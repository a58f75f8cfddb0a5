"""The verdict on a fitted index: cross-fitted effects, the vetoes, and what travels with a saved index."""
import json
import random
import unittest

from harness import ProgramTest, warning_codes

DATA = {"file": "d.csv", "trial": "trial", "treatment": "Z", "outcome": "Y"}


def participants(slope, direct, markers=1, trials=12, size=300, seed=2):
    """Treatment moves every marker, differently in each trial. Only M1 bears on the outcome, by `slope`."""
    dice, rows = random.Random(seed), []
    for trial in range(trials):
        boosts, missed = [dice.gauss(0.5, 1) for _ in range(markers)], dice.gauss(0, direct)
        for i in range(size):
            values = [dice.gauss(boost * (i % 2), 1) for boost in boosts]
            rows.append({"trial": trial, "Z": i % 2, "Y": dice.gauss(slope * values[0] + missed * (i % 2), 1)}
                        | {f"M{k + 1}": value for k, value in enumerate(values)})
    return rows


def config(formula, kind="glm", data=None, **keys):
    return {"data": DATA | (data or {}), "inference": {"methods": ["calibrated"]},
            "indices": {"g": {"learner": {"type": kind, "formula": formula}, **keys}}}


class CrossFittedEffects(ProgramTest):
    def test_useless_markers_fool_the_in_sample_interval_but_not_the_verdict(self):
        result = self.analyse(config("columns(M1, M30)"), participants(0, 0.5, markers=30))
        index = result["indices"]["g"]
        self.assertGreater(index["rho"]["calibrated"]["lower"], 0.5)
        self.assertLess(index["verdict"]["lower"], 0)
        self.assertEqual(index["verdict"]["lower"], index["verdict"]["cross_fitted"]["lower"])
        self.assertIn("fitted_to_these_trials", warning_codes(result))
        self.assertLess(index["line"]["slope"]["lower"], 0)

    def test_they_are_those_of_a_cross_fitted_index_with_or_without_leave_one_out(self):
        crossed = self.analyse(config("M1 + M2", cross_fit=True), participants(1, 0.1, markers=2))
        expected = crossed["indices"]["g"]
        for wanted in True, False:
            result = self.analyse(config("M1 + M2") | {"leave_one_out": wanted})
            index = result["indices"]["g"]
            self.assertEqual((index["verdict"]["rating"], result["warnings"]), ("strong", []))
            self.assert_close([trial["alpha"] for trial in index["cross_fitted_trials"]],
                              [trial["alpha"] for trial in expected["trials"]], 1e-9)
            self.assertAlmostEqual(index["line"]["slope"]["lower"], expected["line"]["slope"]["lower"], 6)

    def test_very_many_trials_are_left_out_in_groups(self):
        index = self.analyse(config("M1"), participants(1, 0.1, trials=60, size=80))["indices"]["g"]
        grouped = self.analyse(config("M1", data={"holdout": [0, 25, 50]}))["indices"]["g"]
        self.assert_close([trial["alpha"] for trial in index["cross_fitted_trials"][::25]],
                          [trial["alpha"] for trial in grouped["holdout"]], 1e-9)


class Vetoes(ProgramTest):
    def assert_withheld(self, result, code):
        verdict = result["indices"]["g"]["verdict"]
        self.assertGreaterEqual(max(verdict["lower"], -verdict["upper"]), 0.85)
        self.assertEqual((verdict["rating"], verdict["withheld_by"]), ("undecided", [code]))
        self.assertIn(code, warning_codes(result))
        self.assertNotIn("neither a strong", verdict["text"])

    def test_an_index_that_reads_the_trial_the_treatment_or_the_outcome(self):
        rows = participants(1, 0.05, trials=16)
        self.assertEqual(self.analyse(config("M1"), rows)["indices"]["g"]["verdict"]["rating"], "strong")
        leaks = {"reads_trial": "trial + 0", "reads_treatment": "Z + 0", "reads_outcome": "Y > 0"}
        for code, source in leaks.items():
            with self.subTest(code):
                steps = {"prepare": [{"derive": "leak", "as": source}]}
                self.assert_withheld(self.analyse(config("M1 + leak", data=steps)), code)

    def test_a_flexible_index_that_is_not_cross_fitted_also_when_saved(self):
        rows = participants(1, 0.05, trials=16)
        bare = config("M1", "forest", cross_fit=False)
        self.assert_withheld(self.analyse(bare, rows, "--save-index", "index.json"), "not_cross_fitted")
        saved = {"data": DATA, "indices": {"g": {"saved": "index.json"}}}
        self.assert_withheld(self.analyse(bare, None, "--apply-index", "index.json"), "not_cross_fitted")
        self.assert_withheld(self.analyse(saved), "not_cross_fitted")

        # Fresh trials are an honest test of the same forest.
        fresh = self.analyse(saved, participants(1, 0.05, trials=16, seed=3))
        self.assertEqual((fresh["indices"]["g"]["verdict"]["rating"], fresh["warnings"]), ("strong", []))

        early = json.loads((self.folder / "index.json").read_text())
        for index in early["indices"].values():
            del index["findings"]
        self.write("index.json", early)
        self.assert_withheld(self.analyse(saved, rows), "not_cross_fitted")

    def test_a_saved_glm_keeps_its_cross_fitted_effects(self):
        wide = config("columns(M1, M30)")
        fitted = self.analyse(wide, participants(0, 0.5, markers=30), "--save-index", "index.json")
        applied = self.analyse(wide, None, "--apply-index", "index.json")
        self.assertEqual(*(result["indices"]["g"]["verdict"]["lower"] for result in (applied, fitted)))
        self.assertIn("fitted_to_these_trials", warning_codes(applied))

    def test_an_index_with_no_skill(self):
        # Each trial's assay and outcome have levels of their own, which have nothing to do with each other.
        rows = [row | {"M1": row["M1"] + 12 * (row["trial"] % 2), "Y": row["Y"] + 2 * (row["trial"] % 4 // 2)}
                for row in participants(1, 0.05, trials=24)]
        self.assert_withheld(self.analyse(config("M1", cross_fit=True), rows), "no_skill")

    def test_a_marker_that_only_tells_the_arms_apart(self):
        rows = [row | {"M1": 50 * row["Z"] + random.Random(i).random(), "Y": row["Y"] + 3 * row["Z"]}
                for i, row in enumerate(participants(0, 0.7))]
        self.assert_withheld(self.analyse(config("M1", cross_fit=True), rows), "negative_by_cross_fitting")


if __name__ == "__main__":
    unittest.main()
