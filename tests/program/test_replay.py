"""A replayed replicate equals the stored one, and so does an analysis of its participants."""
import csv
import json
import unittest

import h5py

from stored_study import StoredStudyTest, study

SURVIVAL = study(
    replicates=3,
    scenario={
        "type": "custom",
        "trial": ["boost ~ normal(1, 0.5)"],
        "participant": ["S ~ normal(boost * Z, 1)", "onset ~ exponential(exp(-0.5 * S))",
                        "exit ~ uniform(0, 4)",
                        "time = min(onset, exit)", "event = onset <= exit"],
        "outcome": {"time": "time", "event": "event", "horizon": 1, "uncensored_time": "onset"},
        "sampling": {"probability": "ifelse(event, 1, 0.5)", "markers": ["S"]},
    },
    design={"trials": [4, 12], "trial_size": 300},
    indices={"cox": {"learner": {"type": "cox", "formula": "S"}, "weights": "weight"}},
    effects={"estimator": "standardized", "bootstrap": 50},
)


class ReplayTest(StoredStudyTest):
    def check_replay(self, config, choice, **levels):
        self.write("study.json", config)
        rows = [row for row in csv.DictReader(self.unbroken_export().splitlines())
                if {"replicate": "2", **levels}.items() <= row.items()]
        self.assertEqual(len(rows), 2 * len(config["indices"]))
        shown = self.simrun("replay", "unbroken.h5", *choice, "--replicate", 2, "--write", "a b").stdout
        self.assertIn("equals the stored replicate exactly", shown)
        self.assertIn("coefficient", shown)

        analysis = json.loads(self.simrun("analyze", "a b/analysis.json", "--format", "json").stdout)
        for row in rows:
            self.assertIn(f"{float(row['lower']):.4f}", shown)
            for key in ("estimate", "lower", "upper"):
                self.assertAlmostEqual(analysis["indices"][row["index"]]["rho"][row["method"]][key],
                                       float(row[key]), delta=1e-9)

    def test_a_continuous_outcome(self):
        self.check_replay(study(replicates=3, design__trials=[4, 12], design__trial_size=600),
                          ["--where", "violation=moderate", "--where", "trials=12"], violation="moderate",
                          trials="12")
        self.simrun("replay", "unbroken.h5", "--cell", 0, "--write", "a b", status=2)

    def test_a_case_cohort_survival_design(self):
        self.check_replay(SURVIVAL, ["--cell", 1], trials="12")

    def test_an_altered_or_absent_replicate_is_reported(self):
        self.run_study("out.h5")
        with h5py.File(self.folder / "out.h5", "r+") as file:
            file["trials/beta"][0] += 1e-9
        self.assertIn("differs", self.simrun("replay", "out.h5", "--cell", 0, status=1).stdout)
        self.simrun("replay", "out.h5", "--cell", 0, "--replicate", 1)
        self.assertIn("--cell", self.simrun("replay", "out.h5", status=2).stderr)
        self.assertIn("--replicate",
                      self.simrun("replay", "out.h5", "--cell", 0, "--replicate", 20, status=2).stderr)

        self.run_study("shard.h5", "--shard", "99/100")
        self.assertIn("not stored", self.simrun("replay", "shard.h5", "--cell", 0, status=3).stdout)


if __name__ == "__main__":
    unittest.main()
