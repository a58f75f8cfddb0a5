"""The elastic net, forests and boosting, and the guard against their overfitting."""
import json
import math
import random
import resource
import statistics
import subprocess
import unittest

from harness import SIMRUN, ProgramTest, warning_codes

DATA = {"file": "d.csv", "trial": "trial", "treatment": "Z", "outcome": "Y"}
MARKERS = "columns(M1, M8)"
FLEXIBLE = ("elastic_net", "forest", "boosting")


def participants(signal=lambda m: m[0] - 0.5 * m[1], trials=6, size=80, markers=8, seed=1):
    dice, rows = random.Random(seed), []
    for trial in range(trials):
        boost, direct = dice.gauss(0.5, 0.7), dice.gauss(0, 0.3)
        for i in range(size + 10 * (trial % 3)):
            m = [dice.gauss(boost * (i % 2) * (k == 0), 1) for k in range(markers)]
            eta = signal(m) + direct * (i % 2)
            rows.append({"trial": trial, "Z": i % 2, "Y": dice.gauss(eta, 1), "w": dice.uniform(1, 3),
                         "B": int(dice.random() < 1 / (1 + math.exp(-eta)))}
                        | {f"M{k + 1}": value for k, value in enumerate(m)})
    return rows


def config(kind, formula=MARKERS, index=None, outcome="Y", **keys):
    return {"data": DATA | {"outcome": outcome}, "inference": {"methods": ["small_sample"]},
            "indices": {"g": {"learner": {"type": kind, "formula": formula, **keys}, **(index or {})}}}


def alphas(result, part="trials"):
    return [trial["alpha"] for trial in result["indices"]["g"][part]]


class ElasticNetTest(ProgramTest):
    def fit(self, config, rows=None):
        return self.analyse(config, rows)["indices"]["g"]["fit"]

    def test_coefficients_are_glmnets_also_with_weights_and_more_columns_than_rows(self):
        for rows, count in (participants(), 8), (participants(trials=4, size=10, markers=140), 140):
            ours, calls = [], []
            for family, outcome, mix in (("gaussian", "Y", 0.4), ("gaussian", "Y", 0), ("binomial", "B", 1),
                                         ("binomial", "B", 0)):
                asked = config("elastic_net", 'columns("M*")', {"weights": "w", "cross_fit": False}, outcome,
                               family=family, mix=mix, penalty=0.04, trial_weights="equal")
                asked["effects"] = {"estimator": "standardized", "bootstrap": 10}
                ours += self.fit(asked, rows)["coefficients"].values()
                calls.append(f"coef(glmnet::glmnet(x, d${outcome}, '{family}', w, alpha = {mix}, "
                             "lambda = 0.04, thresh = 1e-20, maxit = 1e7))[, 1]")
            self.assert_close(ours, self.in_r(
                f"d <- read.csv('d.csv'); x <- as.matrix(d[paste0('M', 1:{count})]); "
                f"w <- d$w / ave(d$w, d$trial, FUN = sum); c({', '.join(calls)})"), 1e-6)

    def test_the_penalty_is_the_one_that_cv_glmnet_finds_by_leaving_out_trials(self):
        rows = participants()
        ours = [self.fit(config("elastic_net", outcome=outcome, family=family), rows)["settings"]["penalty"]
                for family, outcome in (("gaussian", "Y"), ("binomial", "B"))]
        self.assert_close(
            ours,
            self.in_r(
                "d <- read.csv('d.csv'); "
                "Map(function(y, family) glmnet::cv.glmnet(as.matrix(d[-(1:5)]), d[[y]], "
                "family = family, foldid = d$trial + 1)$lambda.min, c('Y', 'B'), c('gaussian', 'binomial'))"
            ),
            1e-5,
        )

    def test_the_penalty_is_cv_glmnets_also_for_wide_ridge_and_a_marker_that_one_trial_dominates(self):
        lopsided = [row | {"M1": row["M1"] * (1 if row["trial"] else 9)} for row in participants()]
        wide = participants(lambda m: sum(m[:40]), 4, 15, 200)
        for rows, mix, outcome, family in ((lopsided, 1, "Y", "gaussian"), (wide, 0, "Y", "gaussian"),
                                           (wide, 0, "B", "binomial")):
            asked = config("elastic_net", 'columns("M*")', outcome=outcome, family=family, mix=mix)
            ours = self.fit(asked, rows)["settings"]["penalty"]
            call = f"as.matrix(d[-(1:5)]), d${outcome}, family = '{family}', alpha = {mix}"
            theirs, = self.in_r(f"d <- read.csv('d.csv'); glmnet::cv.glmnet({call}, foldid = d$trial + 1, "
                                f"lambda = glmnet::glmnet({call})$lambda)$lambda.min")
            self.assertAlmostEqual(ours / theirs, 1, places=4)


class GuardTest(ProgramTest):
    def test_a_trials_alpha_is_that_of_the_index_fitted_without_it(self):
        rows = participants()
        for kind, keys in ("elastic_net", {}), ("forest", {}), ("boosting", {"folds": 4}), ("glm", {}):
            with self.subTest(kind):
                asked = config(kind, index={"cross_fit": True}, **keys)
                crossed = self.analyse(asked, rows)
                asked["data"]["holdout"] = [2]
                self.assertAlmostEqual(
                    alphas(crossed)[2], alphas(self.analyse(asked), "holdout")[0], places=9
                )
                self.assertIn("trained on 5 trials", crossed["indices"]["g"]["verdict"]["text"])

    def test_boosting_that_shares_its_tuning_keeps_a_trials_outcomes_from_its_own_alpha(self):
        rows = participants(trials=7)
        asked = config("boosting", outcome="B", family="binomial", learning_rate=0.2)
        before = alphas(self.analyse(asked, rows))
        for trial in 0, 3, 6:
            flipped = [row | {"B": row["B"] ^ (row["trial"] == trial)} for row in rows]
            after = alphas(self.analyse(asked, flipped))
            self.assertEqual([k for k in range(7) if after[k] == before[k]], [trial])

    def test_a_useless_marker_looks_good_only_without_it(self):
        rows = participants(lambda m: 0, trials=12, size=200)
        fooled = self.analyse(config("forest", index={"cross_fit": False}, min_leaf=1, trees=30), rows)
        self.assertGreater(fooled["indices"]["g"]["rho"]["small_sample"]["lower"], 0.5)
        self.assertLess(fooled["indices"]["g"]["verdict"]["lower"], 0)
        self.assertIn("not_cross_fitted", warning_codes(fooled))
        self.assertIn("Warning: This flexible index", fooled["indices"]["g"]["verdict"]["text"])
        guarded = self.analyse(config("forest", min_leaf=1, trees=30))
        self.assertLess(guarded["indices"]["g"]["verdict"]["lower"], 0)
        self.assertIn("no_skill", warning_codes(guarded))

    def test_an_index_that_would_be_strong_is_not_without_it(self):
        rows = participants(lambda m: 4 * m[0], trials=12, size=200, markers=2)
        guarded, bare = (self.analyse(config("elastic_net", "M1 + M2", {"cross_fit": crossed}), rows)
                         ["indices"]["g"]["verdict"] for crossed in (True, False))
        self.assertEqual(guarded["rating"], "strong")
        self.assertGreater(bare["lower"], guarded["lower"] - 0.005)
        self.assertNotEqual(bare["rating"], "strong")

    def test_a_marker_that_only_tells_the_arms_apart_is_not_rated_strong(self):
        rows = [row | {"M2": 50 * row["Z"] + row["M2"] / 100, "Y": row["Y"] + 3 * row["Z"]}
                for row in participants(trials=12, size=400, markers=2)]
        result = self.analyse(config("elastic_net", "M2"), rows)
        verdict = result["indices"]["g"]["verdict"]
        self.assertNotIn("no_skill", warning_codes(result))
        self.assertLess(verdict["upper"], -0.85)
        self.assertEqual(verdict["rating"], "undecided")

    def test_a_site_of_the_trial_left_out_counts_as_the_average_site(self):
        rows = [row | {"site": 2 * row["trial"] + i // 2 % 2} for i, row in enumerate(participants())]
        crossed = self.analyse(config("glm", "M1 * factor(site)", {"cross_fit": True}), rows)
        self.assert_close(alphas(crossed)[:1], self.in_r(
            "d <- read.csv('d.csv'); t <- d[d$trial == 0, ]; o <- d[d$trial != 0, ]; "
            "slope <- mean(sapply(split(o, o$site), function(s) coef(lm(Y ~ M1, s))[2])); "
            "slope * diff(tapply(t$M1, t$Z, mean))"), 1e-8)
        named = [row | {"site": f"s{row['site']}"} for row in rows]
        for kind in FLEXIBLE:
            self.assertEqual(len(alphas(self.analyse(config(kind, "M1 + site"), named))), 6)

    def test_a_studys_truth_is_that_of_the_fit_without_the_first_trial(self):
        # The index is c S + d X, and only S and X respond to treatment, so its rho has a closed form.
        study = {"replicates": 1, "design": {"trials": 4, "trial_size": 20}, "scenario": {
            "type": "custom", "trial": ["columns(a1, a2) ~ normal(0, 1)"],
            "participant": ["S ~ normal(a1 * Z, 1)", "X ~ normal(a2 * Z, 1)", "Y ~ normal(S, 3)"]},
            "indices": config("glm", "S + X", {"cross_fit": True})["indices"]}
        self.simrun(self.write("study.json", study), "--out", "out.h5")
        self.write("d.csv", self.simrun("generate", "study.json").stdout)
        c, d = self.in_r("coef(lm(Y ~ S + X, read.csv('d.csv'), trial > 1))[-1]")
        self.assertAlmostEqual(
            float(self.table("export", "out.h5")[0]["truth"]), c / math.hypot(c, d), delta=0.002
        )


class TreesTest(ProgramTest):
    def test_one_whole_tree_predicts_the_means_of_its_groups(self):
        rows = [row | {"M1": round(row["M1"]), "M2": "abc"[i % 3]} for i, row in enumerate(participants())]
        alone = {"cross_fit": False}
        tree = self.analyse(
            config("forest", "M1 + M2", alone, trees=1, subsample=1, column_share=1, min_leaf=1), rows
        )
        self.assert_close(
            alphas(tree),
            self.in_r(
                "d <- read.csv('d.csv'); "
                "m <- tapply(ave(d$Y, d$M1, d$M2), d[c('trial', 'Z')], mean); m[, 2] - m[, 1]"
            ),
            1e-5,
        )

    def test_they_find_an_interaction_and_name_its_inputs(self):
        rows = participants(lambda m: 3 * (m[0] > 0) * (m[3] > 0), size=300)
        linear = self.analyse(config("elastic_net"), rows)["indices"]["g"]["cross_fit"]["loss"]
        for kind in "forest", "boosting":
            crossed = self.analyse(config(kind))["indices"]["g"]["cross_fit"]
            self.assertLess(crossed["loss"], 1.2)  # the noise and the direct effects alone give 1.045
            self.assertGreater(linear, 1.6)
            self.assertEqual(set(list(crossed["importance"])[:2]), {"M1", "M4"})
            self.assertAlmostEqual(crossed["loss_of_mean"], statistics.pvariance(row["Y"] for row in rows))

    def test_threads_instruction_sets_and_units_change_nothing(self):
        rows = participants()
        for kind in FLEXIBLE:
            with self.subTest(kind):
                first = alphas(self.analyse(config(kind), rows, "--threads", 1))
                self.assertEqual(
                    alphas(self.analyse(config(kind), None, "--threads", 3, "--simd", "scalar")), first
                )
                moved = [row | {"M1": 1e9 + 1e3 * row["M1"], "Y": 1e7 + 1024 * row["Y"]} for row in rows]
                self.assert_close(
                    [alpha / 1024 for alpha in alphas(self.analyse(config(kind), moved))], first, 1e-4
                )

    def test_a_superlearner_of_them_is_saved_and_applied(self):
        library = {kind: {"type": kind, "formula": MARKERS, **keys}
                   for kind, keys in zip(FLEXIBLE, ({}, {"trees": 20}, {"learning_rate": 0.3}))}
        asked = config("glm", outcome="B")
        asked["indices"]["g"]["learner"] = {
            "type": "superlearner",
            "family": "binomial",
            "folds": 3,
            "library": library,
        }
        asked["data"]["holdout"] = [5]
        rows = participants(lambda m: m[0] + 2 * (m[1] > 0) * (m[2] > 0) - 1, size=300)
        fitted = self.analyse(asked, rows, "--save-index", "index.json")
        weights = fitted["indices"]["g"]["fit"]["weights"]
        self.assertGreater(weights["forest"] + weights["boosting"], 0.2)
        applied = self.analyse(asked, None, "--apply-index", "index.json")
        self.assertEqual(alphas(applied, "holdout")[-1], alphas(fitted, "holdout")[0])

        saved = json.loads((self.folder / "index.json").read_text())
        saved["indices"]["g"]["models"][1]["fit"]["trees"][0]["left"][0] = 9999
        self.write("index.json", saved)
        self.assertIn(
            "trees[0].left[0]",
            self.simrun("analyze", "a.json", "--apply-index", "index.json", status=2).stderr,
        )


class MemoryTest(ProgramTest):
    def test_running_out_names_the_index_and_its_size_and_advises_only_what_can_help(self):
        self.analyse(config("glm"), participants(size=4000, markers=14))
        self.write("a.json", config("elastic_net", " * ".join(f"M{k + 1}" for k in range(13))))
        limit = 600_000_000
        for threads in 1, 2:
            done = subprocess.run([SIMRUN, "analyze", "a.json", "--threads", str(threads)], cwd=self.folder,
                                  preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (limit, limit)),
                                  capture_output=True, text=True, check=False)
            if "Sanitizer" in done.stderr:
                self.skipTest("a sanitizer cannot start in a limited address space")
            self.assertEqual(done.returncode, 1)
            self.assertIn("out of memory while fitting the index 'g', on 24060 rows and 13 columns",
                          done.stderr)
            self.assertIn("0.6 GB", done.stderr)
            self.assertEqual("fewer threads" in done.stderr, threads > 1)


class SparseTest(ProgramTest):
    def test_a_factor_of_many_levels_fits_as_in_r_with_a_column_that_it_explains(self):
        rows = [
            row | {"site": f"s{i % 90:02}", "region": i % 90 // 30}
            for i, row in enumerate(participants(size=500))
        ]
        for formula in "M1 + site + M2", "region + site + M1":
            for family, outcome in ("gaussian", "Y"), ("binomial", "B"):
                fit = self.analyse(config("glm", formula, outcome=outcome, family=family), rows)["indices"][
                    "g"
                ]["fit"]
                expected = self.in_r(f"b <- coef(glm({outcome} ~ {formula}, {family}, read.csv('d.csv'))); "
                                     "replace(b, is.na(b), 99)")
                self.assert_close(
                    [99 if b is None else b for b in fit["coefficients"].values()], expected, 1e-5
                )


if __name__ == "__main__":
    unittest.main()
