"""Studies that score more than rho."""
import csv
import json
import math
import shutil
import unittest

import h5py

from harness import ROOT
from stored_study import StoredStudyTest, computed, study

ALL = ["rho", "r_squared", "slope", "intercept", "residual_sd"]
METHODS = ["wald", "bca", "line", "weighted_regression"]
NUMBERS = ["estimate", "se", "lower", "upper"]


class EstimandsTest(StoredStudyTest):
    def run_all(self, **changes):
        self.write("study.json", study(estimands=ALL, inference__methods=METHODS, **changes))
        self.run_study("out.h5")
        return self.table("export", "out.h5")

    def save(self, rows):
        with (self.folder / "mine.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, rows[0].keys())
            writer.writeheader()
            writer.writerows(rows)

    def test_each_method_gives_its_estimands_and_rho_is_as_without_them(self):
        rows = self.run_all(replicates=3)
        self.assertEqual(list(rows[0])[-1], "estimand")
        given = {method: [row["estimand"] for row in rows[:14] if row["method"] == method]
                 for method in METHODS}
        self.assertEqual(given,
                         {"wald": ALL, "bca": ALL[:2], "line": ALL[2:], "weighted_regression": ALL[:4]})
        self.write("study.json", study(replicates=3))
        self.run_study("plain.h5")
        self.assertEqual([row for row in rows if row["estimand"] == "rho" and row["method"] in METHODS[:2]],
                         self.table("export", "plain.h5"))

    def test_wald_and_the_weighted_regression_agree_with_r(self):
        rows = self.run_all(replicates=1, design={"trials": 30, "trial_size": 2000},
                            indices={"surrogate": {"column": "S"}})
        self.write("trials.csv", self.export("out.h5", "--trials"))
        found = {(row["method"], row["estimand"]): [float(row[key].replace("NA", "nan")) for key in NUMBERS]
                 for row in rows}
        expected = self.in_r("""
            d <- read.csv("trials.csv"); n <- nrow(d)
            a <- d$alpha - mean(d$alpha); b <- d$beta - mean(d$beta)
            u <- n / (n - 1) * cbind(a^2, b^2, a * b) - with(d, cbind(var_alpha, var_beta, cov))
            D <- colMeans(u)
            V <- cov(cbind(a, b, u)) / n; s <- D[3] / D[1]; t <- qt(0.975, n - 1)
            wald <- function(value, g) {
              se <- sqrt(drop(g %*% V %*% g)); c(value, se, value + c(-t, t) * se) }
            gs <- c(0, 0, -s / D[1], 0, 1 / D[1]); v <- wald(D[2] - s * D[3], c(0, 0, s^2, 1, -2 * s))
            fit <- lm(beta ~ alpha, d)
            list(wald(s, gs), wald(mean(d$beta) - s * mean(d$alpha), c(-s, 1, 0, 0, 0) - mean(d$alpha) * gs),
                 sqrt(v[1]), v[2] / 2 / sqrt(v[1]), sqrt(pmax(v[3:4], 0)),
                 t(cbind(coef(summary(fit))[, 1:2], confint(fit))), summary(fit)$r.squared)""")
        self.assert_close([*found["wald", "slope"], *found["wald", "intercept"],
                           *found["wald", "residual_sd"],
                           *found["weighted_regression", "intercept"], *found["weighted_regression", "slope"],
                           found["weighted_regression", "r_squared"][0]], expected, 1e-8)
        self.assertAlmostEqual(found["bca", "r_squared"][0], found["bca", "rho"][0] ** 2)

    def test_measures_comparisons_and_own_methods_go_by_estimand(self):
        rows = self.run_all(replicates=6, comparisons=[["line", "wald"]])
        self.save([{**row, "method": "mine"} for row in rows
                   if row["method"] == "wald" and row["estimand"] in ("rho", "slope")])
        done = self.simrun("summary", "out.h5", "--format=csv", "--with=mine.csv", "--cell=1",
                           "--index=linear")
        self.assertEqual(done.stderr, "")
        value = {(row["method"], row["estimand"], row["measure"]): row["value"]
                 for row in csv.DictReader(done.stdout.splitlines())}
        errors = [float(row["estimate"]) - float(row["truth"]) for row in rows
                  if (row["violation"], row["trials"], row["index"], row["method"], row["estimand"])
                  == ("slight", "9", "linear", "line", "slope")]
        self.assertAlmostEqual(float(value["line", "slope", "bias"]), sum(errors) / len(errors))
        for estimand in ("rho", "r_squared", "slope"):
            self.assertEqual(value["mine", estimand, "mse"], value["wald", estimand, "mse"])
        self.assertEqual({key[1] for key in value if key[0] == "line - wald"}, set(ALL[2:]))
        self.assertEqual({key[1] for key in value if key[0] == "mine - line"}, {"slope"})
        only = self.table("summary", "out.h5", "--format=csv", "--estimand=slope")
        self.assertEqual({row["estimand"] for row in only}, {"slope"})
        self.assertIn("Intervals for residual_sd", self.simrun("summary", "out.h5").stdout)

    def test_a_truth_of_the_users_own_draws_a_warning(self):
        self.run_study("out.h5", "--replicates", 2)
        rows = [{**row, "method": "mine"}
                for row in self.table("export", "out.h5") if row["method"] == "wald"]
        self.save([{**row, "truth": "0.123"} for row in rows])
        self.assertRegex(self.simrun("summary", "out.h5", "--with=mine.csv").stderr,
                         "line 2.*'truth'.*not used")
        self.save([{**row, "estimand": "slope"} for row in rows])
        self.assertIn("'estimands'", self.simrun("summary", "out.h5", "--with=mine.csv", status=2).stderr)

    def test_a_precision_target_can_name_its_estimand(self):
        target = {"measure": "bias", "mcse": 0.05, "method": "weighted_regression", "block": 5}
        done = {}
        for estimand in ("slope", "intercept"):
            self.write("study.json", study(
                replicates=200, estimands=ALL[2:4], inference__methods=["weighted_regression"],
                design={"trials": 5, "trial_size": 200}, indices={"surrogate": {"column": "S"}},
                precision={**target, "estimand": estimand}))
            done[estimand] = computed(self.run_study(f"{estimand}.h5"))
            [row] = self.table("summary", f"{estimand}.h5", "--format=csv", "--measure=bias", "--estimand",
                               estimand)
            self.assertLessEqual(float(row["mcse"]), 0.05)
        self.assertLess(done["intercept"], done["slope"])

    def test_adding_estimands_equals_a_fresh_run(self):
        self.run_study("out.h5", "--replicates", 4)
        self.write("study.json", study(estimands=ALL, inference__methods=METHODS, replicates=4))
        self.assertEqual(computed(self.run_study("out.h5")), 0)
        self.run_study("fresh.h5")
        self.assertEqual((self.folder / "out.h5").read_bytes(), (self.folder / "fresh.h5").read_bytes())
        self.write("study.json", study(estimands=ALL[1:], inference__methods=METHODS, replicates=4))
        self.assertIn("'estimands'", self.run_study("out.h5", status=2).stderr)

    def test_a_released_study_gains_the_truths_that_it_lacks_and_keeps_its_rho(self):
        fixture = ROOT / "tests" / "fixtures" / "format-1.h5"
        with h5py.File(fixture) as file:
            self.write("study.json", {**json.loads(file["config"][()]), "estimands": ["rho", "slope"]})
        self.run_study("fresh.h5")
        fresh = [row for row in self.table("export", "fresh.h5") if row["estimand"] == "slope"]
        self.assertGreater(sum(row["truth"] != "NA" for row in fresh), len(fresh) / 2)
        for name, source in (("old.h5", fixture), ("killed.h5.journal", fixture.with_suffix(".journal"))):
            shutil.copyfile(source, self.folder / name)
            out = name.removesuffix(".journal")
            self.assertEqual(computed(self.run_study(out)), 0)
            rows = self.table("export", out)
            # An index has one status, which now speaks for the slope's truth too.
            for row, stored in zip((row for row in rows if row["estimand"] == "rho"),
                                   self.table("export", fixture),
                                   strict=True):
                self.assertEqual({**row, "status": ""}, {**stored, "status": ""})
                self.assertEqual(*(set(one["status"].split(";")) - {"ok", "truth_imprecise"}
                                   for one in (row, stored)))
            self.assertEqual([row["truth"] for row in rows if row["estimand"] == "slope"],
                             [row["truth"] for row in fresh])

    def test_a_method_or_an_estimand_without_the_other_is_refused(self):
        for changes, message in (({"inference__methods": ["wald", "line"]}, "line gives none"),
                                 ({"estimands": ["rho", "slope"], "inference__methods": ["bca"]}, "wald"),
                                 ({"estimands": ["slop"]}, "did you mean 'slope'")):
            self.write("study.json", study(**changes))
            self.assertIn(message, self.run_study("out.h5", status=2).stderr)

    def test_the_csv_has_the_weights_and_flags_an_error_that_few_replicates_decide(self):
        library = {"a": {"type": "glm", "formula": "S"}, "b": {"type": "glm", "formula": "S * X1"}}
        self.write("study.json", study(design={"trials": 4, "trial_size": 60}, replicates=60,
                                       indices={"mix": {"learner": {"type": "superlearner",
                                                                    "library": library}}}))
        self.run_study("out.h5")
        rows = self.table("summary", "out.h5", "--format=csv")
        weights = {row["method"]: float(row["value"]) for row in rows if row["measure"] == "mean_weight"}
        self.assertTrue(list(weights) == ["a", "b"] and math.isclose(sum(weights.values()), 1))
        self.assertIn(("wald", "doubtful_mcse_model_se"), {(row["method"], row["measure"]) for row in rows})
        self.assertRegex(self.simrun("summary", "out.h5", "--measure=model_se").stdout,
                         r"(?s)\?\).*too\s+small")


if __name__ == "__main__":
    unittest.main()
