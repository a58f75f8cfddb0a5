"""What release 0.1.0 stored with forests and boosted models, which are now grown otherwise."""
import json
import shutil
import unittest

from harness import ROOT, ProgramTest

# That release wrote these, from the configs and rows below.
FIXTURES = ROOT / "tests" / "fixtures"
NOTE = "simrun 0.1.0 computed come from an older fit of 'forest', 'stack'"
STUDY = {
    "replicates": 2, "design": {"trials": 4, "trial_size": 60},
    "scenario": {"type": "custom", "trial": ["boost ~ normal(0.5, 0.4)"], "participant": [
        "X ~ normal(0, 1)", "S ~ normal(boost * Z, 1)", "Y ~ normal(S * (X > 0), 1)"]},
    "indices": {
        "linear": {"learner": {"type": "glm", "formula": "S * X"}},
        "forest": {"learner": {"type": "forest", "formula": "S + X", "trees": 5}},
        "stack": {"learner": {"type": "superlearner", "library": {
            "boosted": {"type": "boosting", "formula": "S + X", "trees": 5},
            "linear": {"type": "glm", "formula": "S"}}}}},
    "inference": {"methods": ["wald"]}, "truth": {"method": "monte_carlo", "trials": 20, "trial_size": 60}}
ANALYSIS = {
    "data": {"file": "d.csv", "trial": "trial", "treatment": "Z", "outcome": "Y"},
    "indices": {kind: {"learner": {"type": kind, "family": family, "formula": "S + X", "trees": 4,
                                   "depth": 3}}
                for kind, family in (("forest", "gaussian"), ("boosting", "binomial"))},
    "inference": {"methods": ["wald"]}}


def rows(first):
    """Later rows fall between the training values, and some on the very cuts."""
    made = [{"trial": i // 60, "Z": i % 2, "S": (i * 37 % 23 + i % 2 * (i // 60)) / (2 if first else 1),
             "X": i * 11 % 7 / (2 if first else 1)} for i in range(first, first + 240)]
    return [row | {"Y": int(row["S"] + 2 * row["X"] + i * 7 % 9 > 15)} for i, row in enumerate(made)]


def alphas(result):
    return {name: [trial["alpha"] for trial in index["trials"]] for name, index in result["indices"].items()}


class OlderFitTest(ProgramTest):
    def setUp(self):
        super().setUp()
        shutil.copy(FIXTURES / "trees-0.1.0.h5", self.folder / "old.h5")
        self.write("study.json", STUDY)

    def test_saved_trees_predict_exactly_as_they_did(self):
        applied = self.analyse(ANALYSIS, rows(300), "--apply-index", FIXTURES / "trees-0.1.0.index.json")
        self.assertEqual(alphas(applied), json.loads((FIXTURES / "trees-0.1.0.alphas.json").read_text()))

    def test_an_extending_run_says_so_and_keeps_them_and_replay_still_knows(self):
        stored = self.table("export", "old.h5")
        self.assertIn(NOTE, self.simrun("replay", "old.h5").stdout)
        self.assertIn(NOTE, self.simrun("study.json", "--out", "old.h5", "--replicates", 3).stderr)
        self.assertEqual(self.table("export", "old.h5")[:len(stored)], stored)
        self.assertIn(NOTE, self.simrun("replay", "old.h5").stdout)
        self.assertNotIn("older fit", self.simrun("replay", "old.h5", "--replicate", 2).stdout)

    def test_reuse_and_merge_say_so_and_a_fresh_study_does_not(self):
        self.assertIn(NOTE, self.simrun("study.json", "--out", "reused.h5", "--reuse", "old.h5").stderr)
        self.assertIn(NOTE, self.simrun("merge", "--out", "merged.h5", "old.h5").stderr)
        for count in 1, 2:
            done = self.simrun("study.json", "--out", "new.h5", "--replicates", count)
            self.assertNotIn("older fit", done.stderr)


if __name__ == "__main__":
    unittest.main()
