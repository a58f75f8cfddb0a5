"""Custom scenarios, through the example configs."""
import csv
import io
import json
import math
import unittest
from collections import defaultdict

import numpy as np

from harness import ROOT, ProgramTest


def example(name, **design):
    config = json.loads((ROOT / "configs" / f"{name}.json").read_text(encoding="utf-8"))
    config["design"].update(design)
    return config


def normal_rule(mean, sd):
    nodes, weights = np.polynomial.hermite_e.hermegauss(12)
    return mean + sd * nodes, weights / weights.sum()


def case_cohort_truth():
    """The correlation of the boost with the log ratio of uncensored risks, by Gauss-Hermite rules."""
    rules = [normal_rule(math.log(0.001), 0.2), normal_rule(1.2, 0.6), normal_rule(0, 0.15)]
    log_hazard, boost, direct = (x.ravel() for x in np.meshgrid(*(rule[0] for rule in rules), indexing="ij"))
    weights = np.einsum("i,j,k->ijk", *(rule[1] for rule in rules)).ravel()

    def risk(z):
        return sum(share * weight * -np.expm1(-120 * np.exp(
            log_hazard + direct * z - 0.8 * (boost * z - 0.3 * older + noise) + 0.5 * older))
            for older, share in ((0, 0.7), (1, 0.3)) for noise, weight in zip(*normal_rule(0, 0.8)))

    covariance = np.cov(boost, np.log(risk(1) / risk(0)), aweights=weights)
    return covariance[0, 1] / math.sqrt(covariance[0, 0] * covariance[1, 1])


class CustomScenarios(ProgramTest):
    def test_control_risk_and_a_horizon_that_single_precision_rounds_down(self):
        learner = {"type": "glm", "family": "binomial", "formula": "S + control_risk_logit"}
        config = {
            "replicates": 1, "design": {"trials": 20, "trial_size": 4000},
            "scenario": {
                "type": "custom",
                "trial": ["boost ~ normal(1, 0.5)", "direct ~ normal(0, 0.2)", "base ~ uniform(0.02, 0.05)"],
                "participant": ["S ~ normal(boost * Z, 1)",
                                "onset ~ exponential(base * exp(direct * Z - 0.8 * S))",
                                "time = min(onset, 0.7)", "event = onset <= 0.7"],
                "outcome": {"time": "time", "event": "event", "horizon": 0.7, "uncensored_time": "onset"}},
            "indices": {"g": {"learner": learner}}, "inference": {"methods": ["wald"]},
            "effects": {"estimator": "standardized", "contrast": "difference", "bootstrap": 100}}
        truths = []
        for size in (3000, 15000):
            config["truth"] = {"method": "monte_carlo", "trials": 1000, "trial_size": size}
            self.simrun(self.write("risk.json", config), "--out", f"{size}.h5")
            row = next(csv.DictReader(io.StringIO(self.simrun("export", f"{size}.h5").stdout)))
            self.assertEqual(row["status"], "ok")
            truths.append((float(row["truth"]), float(row["truth_mcse"])))
        (small, small_error), (large, large_error) = truths
        self.assertAlmostEqual(small, large, delta=4 * math.hypot(small_error, large_error))

    def table(self, *arguments):
        return list(csv.DictReader(io.StringIO(self.simrun(*arguments).stdout)))

    def results(self, config, replicates, name="study", threads=2):
        self.simrun("run", self.write(f"{name}.json", config), "--out", f"{name}.h5",
                    "--replicates", replicates, "--threads", threads)
        return self.table("export", f"{name}.h5")

    def assert_truth(self, row, expected):
        self.assertLess(float(row["truth_mcse"]), 0.02)
        self.assertAlmostEqual(float(row["truth"]), expected, delta=4 * float(row["truth_mcse"]))

    def test_planning_truth_has_its_closed_form(self):
        rows = self.results(example("planning", trials=10), 3)
        self.assertEqual(len(rows), 2 * 3 * 2)
        for row in rows:
            self.assert_truth(row, 0.8 * 0.3 / math.hypot(0.8 * 0.3, float(row["sd_direct"])))

    def test_planning_trials_differ_in_size_and_allocation(self):
        arms = defaultdict(list)
        config = example("planning", trials=40, sd_direct=0.1)
        for row in self.table("generate", self.write("study.json", config)):
            arms[row["trial"]].append(float(row["Z"]))
        sizes = [len(treated) for treated in arms.values()]
        self.assertAlmostEqual(np.mean(sizes), 800, delta=4 * 800 / math.sqrt(3 * 40))
        self.assertGreater(max(sizes), 3 * min(sizes))
        self.assertEqual({round(6 * np.mean(treated)) for treated in arms.values()}, {3, 4})

    def test_custom_vaccine_has_the_truth_of_the_built_in_one(self):
        config = example("custom-vaccine", trials=6)
        config["inference"] = {"methods": ["wald"]}
        del config["indices"]["superlearner"]
        custom = self.results(config, 1)
        built_in = self.results({**config, "scenario": {"type": "vaccine"}}, 1, "built-in")
        self.assertEqual(len(custom), 2)
        for row, exact in zip(custom, built_in):
            self.assert_truth(row, float(exact["truth"]))

    def test_many_markers_beat_one(self):
        rows = self.results(example("many-markers", trials=10), 1)
        truth = {row["index"]: float(row["truth"]) for row in rows}
        self.assertGreater(truth["all_markers"], abs(truth["one_marker"]) + 0.1)

    def test_case_cohort_estimates_the_truth_without_censoring_or_sampling(self):
        config = example("case-cohort", subcohort=0.2, trials=60)
        config["effects"]["bootstrap"] = 100
        rows = [row for row in self.results(config, 1) if row["method"] == "wald"]
        self.assertEqual([row["index"] for row in rows], ["titer", "cox"])
        self.assert_truth(rows[0], case_cohort_truth())
        for row in rows:
            self.assertAlmostEqual(float(row["estimate"]), float(row["truth"]), delta=4 * float(row["se"]))

    def test_case_cohort_measures_all_cases_and_a_share_of_the_rest(self):
        config = example("case-cohort", subcohort=0.2, trials=4)
        rows = self.table("generate", self.write("study.json", config))
        kinds = {(row["event"], row["titer"] == "NA", row["weight"]) for row in rows}
        self.assertEqual(kinds, {("1", False, "1"), ("0", False, "5"), ("0", True, "NA")})

    def test_threads_change_nothing(self):
        config = example("planning", trials=6, sd_direct=0.08)
        self.assertEqual(self.results(config, 8, "one", threads=1), self.results(config, 8, "two", threads=2))

    def test_a_rare_bad_probability_stops_the_run_and_names_the_statement(self):
        config = example("planning", trials=6, sd_direct=0.1)
        config["scenario"]["participant"][1] = "Y ~ bernoulli(0.5 + 0.085 * S + 0 * direct)"
        config["replicates"] = 100_000
        done = self.simrun("run", self.write("study.json", config), "--out", "study.h5", status=2)
        self.assertIn("scenario.participant[1]", done.stderr)
        self.assertIn("at character 15: bernoulli's p came out as", done.stderr)

    def test_quadrature_is_refused(self):
        config = {**example("planning"), "truth": {"method": "quadrature"}}
        done = self.simrun("run", self.write("study.json", config), "--dry-run", status=2)
        self.assertIn("monte_carlo", done.stderr)


if __name__ == "__main__":
    unittest.main()
