"""Analyses of estimates and of continuous outcomes: results, explanations, warnings and refusals."""
import json
import math
import random
import statistics
import unittest

from harness import ProgramTest

ALPHA = [0.1, 0.5, 0.9, 1.2, 0.3, 0.7]
BETA = [0.2, 0.3, 1.0, 0.9, 0.5, 0.4]


def csv(header, rows):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


def estimates(var_beta=(0.01,) * 6):
    return [[f"T{i}", a, b, 0.01, v, 0.004] for i, (a, b, v) in enumerate(zip(ALPHA, BETA, var_beta))]


def moment_rho(alpha, beta, var=0.01, cov=0.004):
    between = [statistics.variance(effect) - var for effect in (alpha, beta)]
    return (statistics.covariance(alpha, beta) - cov) / math.sqrt(math.prod(between))


class EstimatesTest(ProgramTest):
    def run_on(self, rows, header="trial,alpha,beta,var_alpha,var_beta,cov", keys=None, status=0, **top):
        self.write("e.csv", csv(header, rows))
        config = self.write("a.json", {"estimates": {"file": "e.csv", **(keys or {})}, **top})
        done = self.simrun("analyze", config, "--format", "json", status=status)
        if status:
            return done.stderr
        self.result = json.loads(done.stdout)
        self.printed = " ".join(self.simrun("analyze", config).stdout.split())
        return self.result["indices"]["estimates"]

    def test_defaults_influence_and_pseudo_real_analyses(self):
        index = self.run_on(estimates(), pseudo_real={"clone": 4, "divide_variances": 4})
        self.assertLessEqual({"wald", "bca", "bayes", "reml", "small_sample"}, set(index["rho"]))
        for found, expected in (
                (index["rho"]["wald"]["estimate"], moment_rho(ALPHA, BETA)),
                (index["r_squared"]["wald"]["estimate"], moment_rho(ALPHA, BETA) ** 2),
                (index["influence"][0]["rho"], moment_rho(ALPHA[1:], BETA[1:])),
                (index["pseudo_real"]["clone"]["rho"]["wald"]["estimate"], moment_rho(4 * ALPHA, 4 * BETA)),
                (index["pseudo_real"]["divide_variances"]["rho"]["wald"]["estimate"],
                 moment_rho(ALPHA, BETA, 0.0025, 0.001))):
            self.assertAlmostEqual(found, expected, places=12)
        x, y = (index["posterior"]["bayes"][part] for part in ("rho", "density"))
        area = sum((x[i] - x[i - 1]) * (y[i] + y[i - 1]) / 2 for i in range(1, len(x)))
        self.assertAlmostEqual(area, 1, delta=0.005)
        self.assertEqual(self.result["warnings"], [])

    def test_predicts_a_held_out_trial_in_three_forms(self):
        rows = estimates() + [["new", 1.5, "", 0.04, "", ""]]
        index = self.run_on(rows, keys={"holdout": "new", "same_scale": True})
        found = index["holdout"][0]["predictions"]
        # With equal sampling covariances, REML is the moment estimator.
        var_alpha, cov = statistics.variance(ALPHA) - 0.01, statistics.covariance(ALPHA, BETA) - 0.004
        for form, slope in (("shrunken", cov / (var_alpha + 0.04)), ("regression", cov / var_alpha)):
            expected = statistics.mean(BETA) + slope * (1.5 - statistics.mean(ALPHA))
            self.assertAlmostEqual(found[form]["estimate"], expected, places=4)
        residual = statistics.mean((b - a) ** 2 for a, b in zip(ALPHA, BETA)) - 0.012
        margin = 1.959964 * math.sqrt(0.04 + residual)
        self.assertAlmostEqual(found["identity"]["upper"], 1.5 + margin, places=6)

        identity = self.run_on(rows, keys={"holdout": "new"})["holdout"][0]["predictions"]["identity"]
        self.assertEqual((identity["estimate"], identity["cause"]), (None, "different_scales"))
        self.assertEqual(self.run_on(rows)["left_out"][0]["trial"], "new")
        self.assertIn("list it in holdout", self.printed)

    def test_says_why_rho_is_undefined(self):
        index = self.run_on(estimates(var_beta=[0.01] * 5 + [0.9]))
        self.assertEqual(index["rho"]["wald"]["cause"], "variance_beta_not_positive")
        share = 100 * (0.95 / 6) / statistics.variance(BETA)
        for words in ("variance of beta", f"({share:.0f}% of it)", "least precise, trial 'T5'"):
            self.assertIn(words, self.printed)
        self.assertGreater(index["verdict"]["lower"], -0.5)

    def test_warns_of_a_prior_on_another_scale(self):
        rows = [[t, a, 100 * b, va, 1e4 * vb, 100 * c] for t, a, b, va, vb, c in estimates()]
        self.run_on(rows)
        self.assertEqual([warning["code"] for warning in self.result["warnings"]], ["prior_scale"])
        self.assertIn("inference.prior_sd.beta", self.printed)
        self.run_on(rows, inference={"prior_sd": {"beta": 200}})
        self.assertEqual(self.result["warnings"], [])

    def test_a_correlation_can_be_listed_or_assumed_for_some(self):
        header, rows = "trial,alpha,beta,se_alpha,se_beta", [row[:3] + [0.1, 0.1] for row in estimates()]
        index = self.run_on(rows, header, {"correlation": [0.4, 0]})
        self.assertEqual(index["rho"], index["sensitivity"][0]["rho"])
        self.assertAlmostEqual(index["sensitivity"][1]["rho"]["wald"]["estimate"],
                               moment_rho(ALPHA, BETA, cov=0))

        rows = estimates()
        rows[2][5] = ""
        self.run_on(rows)
        self.assertIn("correlation of 1 of the 6 trials is not given", self.printed)
        index = self.run_on(rows, keys={"assumed_correlation": 0.4})
        self.assertAlmostEqual(index["rho"]["wald"]["estimate"], moment_rho(ALPHA, BETA))
        self.assertIn("assumed for 1 of the 6 trials", self.printed)

    def test_refuses_impossible_input(self):
        for column, value, words in ((5, 0.02, "trial 'T3' has the impossible covariance"),
                                     (3, -1, "trial 'T3' has a negative variance"),
                                     (0, "T1", "'T1' comes twice")):
            rows = estimates()
            rows[3][column] = value
            message = self.run_on(rows, status=2)
            self.assertIn(words, message)
            self.assertIn("line 5", message)
        self.assertIn("at least 3 trials", self.run_on(estimates()[:2], status=2))
        self.assertIn("did you mean 'T1'", self.run_on(estimates(), keys={"holdout": "t1"}, status=2))


class ParticipantsTest(ProgramTest):
    def run_on(self, formula, shift=0, data=None):
        rng = random.Random(1)
        rows = [["ABCDE"[trial], ("drug", "placebo")[i % 2], s + shift * (trial == 4), s + rng.gauss(0, 1)]
                for trial in range(5) for i in range(60) for s in [rng.gauss(0.2 * trial * (i % 2), 1)]]
        rows[3][3] = rows[4][3] = rows[70][2] = "NA"
        self.write("d.csv", csv("site,arm,S,Y", rows + [["tiny", "drug", 1, 1]]))
        config = self.write("a.json", {
            "data": {"file": "d.csv", "trial": "site", "treatment": "arm", "control": "placebo",
                     "outcome": "Y", **(data or {})},
            "indices": {"g": {"learner": {"type": "glm", "formula": formula}}},
            "inference": {"methods": ["wald"]}})
        self.printed = " ".join(self.simrun("analyze", config).stdout.split())
        result = json.loads(self.simrun("analyze", config, "--format", "json").stdout)
        return [warning["code"] for warning in result["warnings"]]

    def test_prints_the_control_level_and_all_that_is_left_out(self):
        self.assertEqual(self.run_on("S"), [])
        for words in ("control is 'placebo'", "'Y' is missing", "lines 5-6", "'S' is missing",
                      "line 72", "'tiny'"):
            self.assertIn(words, self.printed)

    def test_warns_of_an_index_that_reads_the_design(self):
        self.assertEqual(self.run_on("S + site"), ["reads_trial"])
        self.assertEqual(self.run_on("S + arm"), ["reads_treatment"])
        derived = {"prepare": [{"derive": "active", "as": "arm == 'drug'"}]}
        self.assertEqual(self.run_on("S + active", data=derived), ["reads_treatment"])

    def test_warns_of_a_trial_apart_on_the_marker(self):
        self.assertEqual(self.run_on("S", shift=8), ["little_overlap"])
        self.assertIn("trial 'E' barely overlaps", self.printed)


if __name__ == "__main__":
    unittest.main()
