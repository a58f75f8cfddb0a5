"""The truth methods against each other for the same fitted indices. They share only the fit."""
import csv
import io
import json
import math
import unittest

from harness import ROOT, ProgramTest

# No value is a default, so a parameter that only the sampler or only the quadrature reads would show.
VACCINE = {"sd_direct": 0.2, "sd_slope": 0.35, "surrogate_sign": 1, "mu_range": 1.5, "p_min": 0.1,
           "p_max": 0.6, "mean_boost": 0.7, "sd_boost": 0.4, "sd_surrogate": 1.3, "mean_slope": 0.8,
           "interaction": 0.5, "effect_x1": -0.6, "effect_x3": -1.1, "base_risk": 0.13}
PROOF = {"sd_direct": 0.13, "sd_slope": 0.21, "p_min": 0.1, "p_max": 0.55, "mean_boost": 0.8,
         "sd_boost": 0.45, "interaction": -0.9, "sd_surrogate": 1.4, "sd_outcome": 0.5}
MONTE_CARLO = {"method": "monte_carlo", "trials": 20000, "trial_size": 6000}


class TruthTest(ProgramTest):
    def truths(self, study, name, truth):
        self.simrun("run", self.write(f"{name}.json", {**study, "truth": truth}), "--out", f"{name}.h5")
        rows = csv.DictReader(io.StringIO(self.simrun("export", f"{name}.h5").stdout))
        return {row["index"]: (float(row["truth"]), float(row["truth_mcse"])) for row in rows}

    def compare(self, example, parameters, **changes):
        study = json.loads((ROOT / "configs" / f"{example}.json").read_text())
        study["scenario"]["parameters"] = parameters
        study.update(replicates=1, design={"trials": 6, "trial_size": 2000}, inference={"methods": ["wald"]})
        study.update(changes)
        exact = self.truths(study, "exact", {"method": "quadrature"})
        simulated = self.truths(study, "simulated", MONTE_CARLO)
        self.assertEqual(exact.pop("surrogate"), simulated.pop("surrogate"))
        (rho, error), = exact.values()
        (estimate, standard_error), = simulated.values()
        self.assertLess(error, 1e-4)
        self.assertLess(standard_error, 0.006)
        self.assertAlmostEqual(rho, estimate, delta=3.5 * standard_error)

    def test_superlearner_in_the_papers_setting(self):
        self.compare("vaccine", {})

    def test_superlearner_with_other_parameters_and_risk_differences(self):
        self.compare("vaccine", VACCINE, effects={"estimator": "means", "contrast": "difference"})

    def test_linear_index_with_other_parameters(self):
        self.compare("proof-of-concept", PROOF)


class ReferenceTest(ProgramTest):
    STUDY = {"replicates": 8, "scenario": {"type": "vaccine"}, "design": {"trials": 6, "trial_size": 2000},
             "indices": {"g": {"learner": {"type": "glm", "family": "binomial",
                                           "formula": "S * X3 + X1 + X2"}}},
             "effects": {"estimator": "means", "contrast": "log_ratio"}, "inference": {"methods": ["wald"]}}

    def run_study(self, name, *options, **changes):
        self.simrun("run", self.write(f"{name}.json", self.STUDY | changes), "--out", f"{name}.h5", *options)
        return self.table("export", f"{name}.h5")

    def test_the_three_methods_agree_on_every_estimand(self):
        estimands = ["rho", "r_squared", "slope", "intercept", "residual_sd"]
        exact = self.run_study("exact", estimands=estimands, truth={"method": "quadrature"})
        self.assertEqual(len(exact), 8 * len(estimands))
        simulated = {"method": "monte_carlo", "trials": 1500, "trial_size": 10000}
        for truth, largest_error in ({}, 0.002), (simulated, 0.03):
            rows = self.run_study("other", "--overwrite", estimands=estimands, truth=truth)
            for right, found in zip(exact, rows, strict=True):
                error = math.hypot(float(right["truth_mcse"]), float(found["truth_mcse"]))
                self.assertLess(error, largest_error, found)
                self.assertLess(abs(float(found["truth"]) - float(right["truth"])), 4 * error, found)

    def test_later_replicates_share_an_error_however_the_study_is_run(self):
        whole = self.run_study("whole", "--threads", 2)
        self.run_study("resumed", "--replicates", 6, "--threads", 1)
        self.assertEqual(self.run_study("resumed"), whole)
        self.assertIn("exactly", self.simrun("replay", "whole.h5", "--cell", 0, "--replicate", 7).stdout)
        with_slope = self.run_study("slope", estimands=["rho", "slope"])
        self.assertEqual([row for row in with_slope if row["estimand"] == "rho"], whole)
        self.assertEqual(self.run_study("whole", estimands=["rho", "slope"]), with_slope)

        summary = {row["measure"]: row for row in self.table("summary", "resumed.h5", "--format", "csv")}
        if_independent = float(summary["sd_truth"]["value"]) / math.sqrt(8)
        shared = math.sqrt(float(summary["mean_truth"]["mcse"]) ** 2 - if_independent ** 2)
        self.assertTrue(1e-5 < shared < 0.0005 / 3, shared)


if __name__ == "__main__":
    unittest.main()
