"""Custom scenarios without participants, and the planning study that `init` makes of an analysis."""
import json
import math
import random
import re
import statistics
import unittest

import h5py

from stored_study import StoredStudyTest

STATEMENTS = ["alpha ~ normal(1, 1)", "beta ~ normal(0.2 + rho * alpha, sqrt(1 - rho^2))",
              "se_alpha ~ uniform(0.1, 0.4)", "se_beta = 0.3", "correlation = 0.3"]


def alone(trial=STATEMENTS, **changes):
    return {"name": "alone", "replicates": 6, "scenario": {"type": "custom", "trial": trial},
            "design": {"rho": [-0.7, 0.95], "trials": [5, 8]},
            "inference": {"methods": ["wald", "weighted_regression"]}, **changes}


class TrialsAloneTest(StoredStudyTest):
    def test_the_truths_are_the_closed_forms_and_line_covers_them(self):
        self.write("study.json", alone(estimands=["r_squared", "slope", "intercept", "residual_sd"],
                                       replicates=200, design={"rho": -0.7, "trials": 8},
                                       inference={"methods": ["line", "wald"]}))
        self.run_study("out.h5")
        truths = {row["estimand"]: float(row["truth"]) for row in self.table("export", "out.h5")}
        self.assert_close([truths[name] for name in ("r_squared", "slope", "intercept", "residual_sd")],
                          [0.49, -0.7, 0.2, math.sqrt(0.51)], 2e-5)
        rows = self.table("summary", "out.h5", "--format=csv", "--method=line", "--measure=coverage_all")
        self.assertEqual(len(rows), 3)
        for row in rows:
            self.assertGreater(float(row["value"]), 0.95 - 3 * math.sqrt(0.95 * 0.05 / 200))

    def test_the_errors_have_the_stated_covariance(self):
        self.write("study.json", alone(["alpha = 1", "beta = -2", "se_alpha = 0.5", "se_beta = 2"],
                                       design={"correlation": -0.6, "trials": 20000}))
        rows = self.table("generate", "study.json")
        self.assertEqual({(row["var_alpha"], row["var_beta"], row["cov"]) for row in rows},
                         {("0.25", "4", "-0.6")})
        alpha = [(float(row["alpha"]) - 1) / 0.5 for row in rows]
        beta = [(float(row["beta"]) + 2) / 2 for row in rows]
        self.assert_close([statistics.mean(alpha), statistics.mean(beta), statistics.stdev(alpha),
                           statistics.stdev(beta), statistics.correlation(alpha, beta)],
                          [0, 0, 1, 1, -0.6], 4 / math.sqrt(len(rows)))

    def test_it_resumes_shards_replays_and_reports(self):
        self.write("study.json", alone(prediction={"trials": 2}))
        self.run_study("grown.h5", "--replicates", 2)
        self.run_study("grown.h5")
        for shard in 0, 1:
            self.run_study(f"{shard}.h5", "--shard", f"{shard}/2")
        self.simrun("merge", "--out", "merged.h5", "0.h5", "1.h5")
        self.assertEqual({self.export("grown.h5"), self.export("merged.h5")}, {self.unbroken_export()})

        shown = self.simrun("replay", "merged.h5", "--cell=0", "--write=one").stdout
        self.assertRegex(shown, r"(?s)predictive.*equals the stored replicate exactly")
        again = json.loads(self.simrun("analyze", "one/analysis.json", "--format=json").stdout)
        self.assertAlmostEqual(again["indices"]["estimates"]["rho"]["wald"]["lower"],
                               float(self.table("export", "merged.h5")[0]["lower"]))
        self.simrun("report", "merged.h5", "--out", "report")
        self.assertTrue(self.files("report/index.html"))

        with h5py.File(self.folder / "merged.h5", "r+") as file:
            file["predictions/width"][3] += 1
        self.assertIn("differs from", self.simrun("replay", "merged.h5", "--cell=0", status=1).stdout)

    def test_sizes_weigh_the_regression_and_can_set_the_errors(self):
        trial = [*STATEMENTS[:2], "n ~ uniform(10, trial_size)", "se_alpha = 2 / sqrt(n)", "se_beta = 0.1"]
        self.write("study.json",
                   alone(trial, design={"rho": 0.7, "trials": 9, "trial_size": 500}, replicates=1,
                         estimands="slope", inference={"methods": ["weighted_regression"]}))
        self.run_study("out.h5")
        self.write("trials.csv", self.simrun("generate", "study.json").stdout)
        expected = self.in_r('d <- read.csv("trials.csv"); '
                             'c(coef(lm(beta ~ alpha, d, weights = size))[2], range(d$var_alpha * d$size))')
        self.assert_close([float(self.table("export", "out.h5")[0]["estimate"]), 4, 4], expected, 1e-9)

    def test_an_interval_that_starts_at_0_covers_a_true_0(self):
        self.write("study.json",
                   alone(design={"rho": 0, "trials": 10}, replicates=300, planning={"thresholds": 0}))
        self.run_study("out.h5")
        rows = [row for row in self.table("export", "out.h5") if row["method"] == "weighted_regression"]
        value = {row["measure"]: float(row["value"].replace("NA", "nan"))
                 for row in self.table("summary", "out.h5", "--format=csv", "--method=weighted_regression")}
        self.assertAlmostEqual(value["coverage"],
                               statistics.mean(float(row["lower"]) <= 0 <= float(row["upper"])
                                               for row in rows))
        self.assertAlmostEqual(value["coverage"] + value["lower_above_0"] + value["upper_below_0"], 1)

    def test_what_is_missing_or_out_of_place_is_named(self):
        for config, message in (
                (alone(STATEMENTS[:3]), "no statement sets 'se_beta'"),
                (alone([*STATEMENTS[:4], "cor = 0.3"]), "named 'correlation'"),
                (alone([*STATEMENTS[:4], "correlation = 1.5"]), "from -1 to 1"),
                (alone([*STATEMENTS[:3], "se_beta ~ normal(0, 1)"]), "at least 0"),
                (alone([*STATEMENTS[:3], "se_beta = 2 / sqrt(n)"]), "needs 'trial_size'"),
                (alone(indices={"g": {"column": "alpha"}}), "without 'participant'")):
            self.write("study.json", config)
            self.assertIn(message, self.run_study("out.h5", status=2).stderr)


class PlanningTest(StoredStudyTest):
    def plan(self, count, slope):
        draw = random.Random(3)
        self.rows = []
        for trial in range(count):
            alpha, se = draw.gauss(2, 1), draw.uniform(0.05, 0.2)
            self.rows.append({"trial": trial, "alpha": alpha, "beta": slope * (alpha + draw.gauss(0, 0.4)),
                              "var_alpha": se ** 2, "var_beta": (se / 2) ** 2, "cov": -0.2 * se ** 2})
        result = self.analyse({"estimates": {"file": "rows.csv"}, "inference": {"methods": ["wald"]},
                               "leave_one_out": False}, self.rows)
        self.simrun("init", "planning", "--from", self.write("results.json", result))
        text = (self.folder / "planning.json").read_text()
        return result["indices"]["estimates"]["regression"], json.loads(re.sub(r"(?m)^\s*//.*", "", text))

    def test_its_trials_are_like_the_analysiss(self):
        fit, config = self.plan(70, -1)
        self.assert_close(list(config["scenario"]["parameters"].values()),
                          [fit["mean_alpha"], fit["mean_beta"], fit["var_alpha"] ** 0.5,
                           fit["var_beta"] ** 0.5], 1e-5)
        self.assertTrue(max(config["design"]["rho"]) < -0.85 and 70 in config["design"]["trials"])
        self.simrun("planning.json", "--replicates", 1, "--dry-run")
        config["design"] = {"rho": -0.9, "trials": 2000}
        drawn = {tuple(float(row[key]) for key in ("var_alpha", "var_beta", "cov"))
                 for row in self.table("generate", self.write("many.json", config))}
        self.assert_close([value for row in sorted(drawn) for value in row],
                          [row[key] for row in sorted(self.rows, key=lambda row: row["var_alpha"])
                           for key in ("var_alpha", "var_beta", "cov")], 1e-6)

    def test_the_summary_and_the_report_give_the_smallest_n_or_say_that_none_does(self):
        _, config = self.plan(8, -1)
        config["design"] = {"rho": [-0.86, -0.99], "trials": [4, 16, 20]}
        self.write("study.json", {**config, "replicates": 30})
        short = self.run_study("out.h5").stdout
        chance = {int(row["trials"]): float(row["value"])
                  for row in self.table("summary", "out.h5", "--format=csv", "--measure=strong",
                                        "--where=rho=-0.99")}
        smallest = min(trials for trials, value in chance.items() if value >= 0.8)
        self.assertGreater(smallest, 4)
        needed = json.loads(self.simrun("summary", "out.h5", "--format=json").stdout)["trials_needed"]
        self.assertEqual([row["smallest_trials"] for row in needed["settings"]], [None, smallest])
        self.simrun("report", "out.h5", "--out", "report")
        page = (self.folder / "report/index.html").read_text()
        for text in short, self.simrun("summary", "out.h5").stdout, page:
            self.assertIn("rho = -0.86: none of those tried", text)
            self.assertIn(f"rho = -0.99: N = {smallest},", text)
        self.assertIn("upper_below_-0.85", short)

    def test_a_spread_that_may_be_0_is_named(self):
        self.plan(8, -1)
        self.assertNotIn("anywhere", (self.folder / "planning.json").read_text())
        for trial, row in enumerate(self.rows):
            row.update(beta=0.001 * row["alpha"] + 0.04 * (-1) ** trial, var_beta=0.0025, cov=0)
        self.write("flat.json", self.analyse({"estimates": {"file": "rows.csv"}}, self.rows))
        done = self.simrun("init", "planning", "--from", "flat.json", "--out", "-")
        self.assertIn("several values of sd_beta", done.stderr)
        self.assertRegex(done.stdout, r"sd_beta anywhere from 0 to 0\.\d")

    def test_the_chance_of_strong_can_be_a_target_and_be_compared(self):
        methods = ["wald", "verdict", {"name": "again", "method": "verdict"}]
        target = {"measure": "strong", "mcse": 0.08, "block": 10}
        self.write("study.json", alone(
            [*STATEMENTS[:2], "se_alpha = 0.1", "se_beta = 0.1"], design={"rho": [0, 0.96], "trials": 10},
            replicates=200,
            inference={"methods": methods}, precision=target,
            comparisons=[["again", "verdict"], ["wald", "verdict"]]))
        self.run_study("out.h5")
        rows = self.table("summary", "out.h5", "--format=csv", "--measure=strong")
        self.assertEqual([row["method"] for row in rows], ["verdict", "again", "again - verdict"] * 2)
        lower = [float(row["lower"]) for row in self.table("export", "out.h5")
                 if (row["rho"], row["method"]) == ("0.96", "verdict")]
        self.assertAlmostEqual(float(rows[3]["value"]), statistics.mean(limit >= 0.85 for limit in lower))
        self.assertTrue(int(rows[0]["count"]) == 20 < len(lower) < 200 and float(rows[3]["mcse"]) <= 0.08)
        self.write("study.json", alone(precision=target))
        self.assertIn("method verdict", self.run_study("other.h5", status=2).stderr)

    def test_other_sources_are_refused(self):
        self.assertIn("config", self.simrun("init", "planning", "--from", "study.json", status=2).stderr)
        self.assertIn("planning", self.simrun("init", "quick", "--from", "study.json", status=2).stderr)
        self.assertEqual(self.files("planning*") + self.files("quick*"), [])


if __name__ == "__main__":
    unittest.main()
