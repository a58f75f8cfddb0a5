"""What a study adds to its replicates: scored predictions, later methods, and a timed dry run."""
import unittest

from stored_study import StoredStudyTest, computed, study


class PredictionTest(StoredStudyTest):
    def test_without_sampling_error_predictive_covers_as_least_squares_does_and_shrunken_less(self):
        self.write("study.json", {
            "replicates": 300, "design": {"trials": 6, "trial_size": 100}, "prediction": {"trials": 10},
            "scenario": {"type": "custom", "trial": ["a ~ normal(0, 20)", "b ~ normal(a, 10)"],
                         "participant": ["S ~ normal(a * Z, 1)", "Y ~ normal(b * Z, 1)"]},
            "indices": {"g": {"column": "S"}}, "inference": {"methods": ["wald"]}})
        self.run_study("out.h5")
        rows = self.table("summary", "out.h5", "--format", "csv", "--measure", "prediction_coverage")
        coverage = {row["method"]: row for row in rows}
        self.assertAlmostEqual(float(coverage["predictive"]["value"]), 0.95,
                               delta=3.5 * float(coverage["predictive"]["mcse"]))
        self.assertLess(float(coverage["shrunken"]["value"]), 0.85)
        self.assertEqual(coverage["identity"]["count"], "0")

    def test_scores_survive_shards_and_reach_the_report(self):
        self.write("study.json", study(prediction={"trials": 3}, replicates=4))
        self.run_study("whole.h5")
        for shard in 0, 1:
            self.run_study(f"{shard}.h5", "--shard", f"{shard}/2")
        self.simrun("merge", "--out", "merged.h5", "0.h5", "1.h5")
        whole, merged = (self.table("summary", file, "--format", "csv") for file in ("whole.h5", "merged.h5"))
        self.assertEqual(whole, merged)
        self.assertIn(("linear", "identity", "prediction_width", "4"),
                      {(row["index"], row["method"], row["measure"], row["count"]) for row in whole})
        self.simrun("report", "merged.h5", "--out", "report")
        self.assertTrue(self.files("report/prediction-coverage.png"))


class AddedMethodTest(StoredStudyTest):
    MORE = ["reml", "bca", "percentile_pd", "weighted_regression", "wald", "verdict"]
    UNEQUAL = {
        "type": "custom",
        "trial": ["b ~ normal(1, sd_direct)", "half ~ uniform(10, 40)", "n = 2 * half"],
        "participant": ["X1 ~ normal()", "S ~ normal(b * Z, 1)", "Y ~ bernoulli(0.15 * expit(S))"],
    }

    def test_it_equals_a_fresh_run_byte_for_byte_with_failures_and_unequal_trials(self):
        keys = {"scenario": self.UNEQUAL, "effects__contrast": "log_ratio"}
        self.write("study.json", study(**keys))
        self.run_study("out.h5")
        self.assertIn("too_few_trials", self.export("out.h5"))
        self.write("study.json", study(**keys, inference__methods=self.MORE))
        self.assertEqual(computed(self.run_study("out.h5")), 0)
        self.run_study("fresh.h5")
        self.assertEqual((self.folder / "out.h5").read_bytes(), (self.folder / "fresh.h5").read_bytes())

    def test_a_kill_during_it_loses_nothing(self):
        self.run_study("out.h5", "--replicates", 150)
        before = self.export("out.h5")
        self.write("study.json", study(inference__methods=self.MORE))
        killed = self.start("out.h5", "--replicates", 150, "--threads", 1)
        self.wait_until((self.folder / "out.h5.spool").exists)
        killed.kill()
        killed.wait()
        self.assertEqual(self.export("out.h5"), before)
        self.assertEqual(computed(self.run_study("out.h5", "--replicates", 150)), 0)
        self.assertEqual(self.export("out.h5"), self.unbroken_export("--replicates", 150))
        self.assertEqual(self.files("out.h5*"), ["out.h5"])


class DryRunTest(StoredStudyTest):
    def test_it_times_replicates_and_stores_none(self):
        self.assertRegex(self.run_study("out.h5", "--dry-run").stdout, r"timed here: +\d+ replicates")
        self.assertEqual(self.files("out*"), [])

    def test_a_size_that_the_scenario_sets_counts_towards_memory(self):
        scenario = AddedMethodTest.UNEQUAL | {"trial": ["b ~ normal(1, sd_direct)", "n = 1e7"]}
        self.write("study.json", study(scenario=scenario, design__trials=100_000))
        self.assertIn("the n that 'scenario.trial' sets", self.run_study("out.h5", status=2).stderr)


if __name__ == "__main__":
    unittest.main()
