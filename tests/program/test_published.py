"""Published ratios, an unknown within-trial correlation, and hazard and odds ratios from participants."""
import json
import math
import random
import re
import unittest

from harness import ROOT, ProgramTest, code_blocks, warning_codes

PFS = [(0.45, 0.38, 0.53), (0.52, 0.42, 0.64), (0.61, 0.52, 0.72), (0.70, 0.59, 0.83), (0.78, 0.69, 0.88),
       (0.90, 0.76, 1.07), (1.04, 0.90, 1.20), (1.15, 0.98, 1.35)]
OS = [(0.58, 0.48, 0.70), (0.66, 0.51, 0.85), (0.76, 0.63, 0.92), (0.77, 0.63, 0.94), (0.91, 0.79, 1.05),
      (0.91, 0.75, 1.11), (1.10, 0.93, 1.30), (1.09, 0.91, 1.31)]
RATIOS = {"file": "d.csv", "alpha": {"ratio": "pfs"}, "beta": {"ratio": "os"}}


def published(style="{:.2f} ({:.2f}-{:.2f})"):
    return [{"trial": f"T{j + 3}", "n": 300 + 70 * j, "pfs": style.format(*pfs), "os": style.format(*os)}
            for j, (pfs, os) in enumerate(zip(PFS, OS))]


def patients(trials=5, size=120):
    dice, rows = random.Random(2), []
    for trial in range(trials):
        effect = dice.gauss(-0.3, 0.4)
        for i in range(size):
            progression = dice.expovariate(math.exp(effect * (i % 2)) / 6)
            death, end = progression + dice.expovariate(1 / 4), dice.uniform(3, 30)
            rows.append({"trial": trial, "Z": i % 2, "pfs": math.ceil(min(progression, end)),
                         "progressed": int(progression < end), "os": math.ceil(min(death, end)),
                         "died": int(death < end), "S": dice.gauss(math.log(progression), 1)})
    return rows


def of_patients(outcome, index, **effects):
    return {"data": {"file": "d.csv", "trial": "trial", "treatment": "Z", "outcome": outcome},
            "indices": {"g": index}, "effects": effects, "inference": {"methods": ["wald"]}}


def effects(index):
    return [
        trial[key] for trial in index["trials"] for key in ("alpha", "beta", "var_alpha", "cov", "var_beta")
    ]


class LiteratureTest(ProgramTest):
    def index(self, rows=None, **keys):
        self.result = self.analyse({"estimates": RATIOS | keys}, rows)
        return self.result["indices"]["estimates"]

    def test_every_way_of_printing_a_ratio_gives_its_log_and_standard_error(self):
        for style in (
            "{:.2f} ({:.2f}-{:.2f})",
            "HR {:.2f} [95% CI, {:.2f} to {:.2f}]",
            "{:.2f} ({:.2f}; {:.2f})",
            "{:.2f}; 95% CI {:.2f}–{:.2f}; p=0.03",
        ):
            for point in ".·":
                rows = [
                    {key: str(cell).replace(".", point) for key, cell in row.items()}
                    for row in published(style)
                ]
                trials = self.index(rows, correlation=0.5)["trials"]
                self.assert_close(
                    [trial[key] for trial in trials for key in ("alpha", "var_alpha")],
                    [
                        value
                        for ratio, lower, upper in PFS
                        for value in (math.log(ratio), (math.log(upper / lower) / 3.919928) ** 2)
                    ],
                    1e-8,
                )
                self.assertEqual(self.result["warnings"], [])

    def test_warns_of_slips_in_copying_and_of_a_shared_control(self):
        for code, changes in (("lopsided_limits", [{"os": "0.58 (0.48-0.99)"}]),
                              ("ratio_as_percent", [{"os": "84 (69-102)"}]),
                              ("shared_control", [{"trial": "A (low dose)"}, {"trial": "A (high dose)"}])):
            rows = published()
            for row, change in zip(rows, changes):
                row |= change
            self.index(rows, correlation=0.5)
            self.assertEqual(warning_codes(self.result), [code])

    def test_a_column_of_large_ratios_is_doubted_only_as_hazard_ratios(self):
        rows = [row | {"pfs": f"{100 * ratio:.0f} ({100 * lower:.0f}-{100 * upper:.0f})"}
                for row, (ratio, lower, upper) in zip(published(), PFS)]
        for contrast, doubted in ("log_hazard_ratio", True), ("log_ratio", False):
            self.index(rows, correlation=0.5, alpha={"ratio": "pfs", "contrast": contrast})
            self.assertEqual("ratio_as_percent" in warning_codes(self.result), doubted)

    def test_the_weighted_regression_is_that_of_lm(self):
        fit = self.index(published(), size="n", correlation=0.5)["weighted_regression"]
        alpha, beta = (",".join(str(ratio) for ratio, _, _ in column) for column in (PFS, OS))
        self.assert_close(
            [fit[part][field] for field in ("estimate", "lower", "upper") for part in ("intercept", "slope")]
            + [fit["r_squared"]["estimate"]],
            self.in_r(f"f <- lm(log(c({beta})) ~ log(c({alpha})), weights = read.csv('d.csv')$n); "
                      "c(coef(f), confint(f), summary(f)$r.squared)"), 1e-9)

    def test_without_a_correlation_the_verdict_and_predictions_are_unions(self):
        def limits(index):
            intervals = [index["verdict"], index["holdout"][0]["predictions"]["predictive"],
                         index["leave_one_out"][0]["predictions"]["predictive"]]
            threshold = index["threshold_effect"]["for_negative_beta"]
            return [value for one in intervals for value in (one["lower"], -one["upper"])] + [threshold]

        union = self.index(published(), holdout="T6")
        tried = [one["correlation"] for one in union["sensitivity"]]
        self.assertEqual((min(tried), max(tried)), (0, 0.9))
        each = [limits(self.index(correlation=value, holdout="T6")) for value in tried]
        self.assert_close(limits(union), [min(values) for values in zip(*each)], 1e-12)
        self.assertIn(
            f"a true hazard ratio below {math.exp(limits(union)[-1]):.2f}", union["threshold_effect"]["text"]
        )

    def test_the_guide_goes_from_a_table_to_a_report(self):
        page = ROOT / "docs/guide/published.md"
        printed = self.shell("".join(code_blocks(page, "sh")))
        self.assertIn(" ".join(code_blocks(page, "text")[0].split()), " ".join(printed.split()))
        self.assertTrue((self.folder / "report/bubbles.pdf").exists())
        text = re.sub("<[^>]*>", " ", (self.folder / "report/index.html").read_text())
        self.assertLess(text.index("The rating is"), text.index("wald"))


class ParticipantsTest(ProgramTest):
    HAZARDS = of_patients({"time": "os", "event": "died"}, {"time": "pfs", "event": "progressed"},
                          contrast="log_hazard_ratio")

    def by_trial(self, body):
        return self.in_r(
            f"library(survival); d <- read.csv('d.csv'); lapply(split(d, d$trial), function(t) {{{body}}})"
        )

    def test_hazard_ratios_are_those_of_coxph_with_ties_and_with_times_off_by_rounding(self):
        rows = [row | {"os": (row["os"] / 10 + 0.7 * i) - 0.7 * i} for i, row in enumerate(patients())]
        self.assert_close(effects(self.analyse(self.HAZARDS, rows)["indices"]["g"]), self.by_trial(
            "f <- list(coxph(Surv(pfs, progressed) ~ Z, t), coxph(Surv(os, died) ~ Z, t)); "
            "c(sapply(f, coef), crossprod(sapply(f, resid, 'dfbeta'))[-2])"), 1e-7)

    def test_an_infinite_ratio_leaves_its_trial_out(self):
        rows = [row | {"died": 0} if (row["trial"], row["Z"]) == (1, 1) else row for row in patients()]
        left_out = self.analyse(self.HAZARDS, rows)["indices"]["g"]["left_out"]
        self.assertEqual([(entry["trial"], entry["cause"]) for entry in left_out], [("1", "zero_event_arm")])

    def test_odds_ratios_are_those_of_glm(self):
        odds = {"contrast": "log_odds_ratio"}
        index = self.analyse(of_patients("died", {"column": "progressed"} | odds, **odds), patients(size=300))
        self.assert_close([trial["beta"] for trial in index["indices"]["g"]["trials"]],
                          self.by_trial("coef(glm(died ~ Z, binomial, t))[2]"), 1e-6)

    def test_the_corrected_sandwiches_are_those_of_vcovhc(self):
        rows = patients(size=20)
        for kind in "HC2", "HC3":
            asked = of_patients("os", {"column": "S"}, estimator="ancova", adjust="pfs", sandwich=kind)
            self.assert_close(
                [trial["var_beta"] for trial in self.analyse(asked, rows)["indices"]["g"]["trials"]],
                self.by_trial(f"sandwich::vcovHC(lm(os ~ Z + pfs, t), '{kind}')[2, 2]"),
                1e-9,
            )

    def test_the_individual_association_is_within_arms(self):
        found = self.analyse(of_patients("os", {"column": "S"}), patients())["indices"]["g"]
        self.assert_close(
            [found["individual_association"]["estimate"], found["moment_intervals"]["mean_beta"]["lower"]],
            self.in_r(
                "d <- read.csv('d.csv'); m <- tapply(d$os, d[c('trial', 'Z')], mean); "
                "c(cor(resid(lm(cbind(S, os) ~ factor(trial) * Z, d)))[1, 2], "
                "t.test(m[, 2] - m[, 1])$conf.int[1])"
            ),
            1e-10,
        )

    def test_a_shared_control_is_refused_as_three_arms_and_noticed_as_two_trials(self):
        rows = patients()
        copied = [row | {"trial": 0} for row in reversed(rows) if (row["trial"], row["Z"]) == (1, 0)]
        rows = [row for row in rows if (row["trial"], row["Z"]) != (0, 0)] + copied
        self.assertEqual(warning_codes(self.analyse(self.HAZARDS, rows)), ["shared_control"])
        self.write("d.csv", (self.folder / "d.csv").read_text().replace("\n2,1,", "\n2,2,"))
        self.assertIn("to pool the others", self.simrun("analyze", "a.json", status=2).stderr)

    def test_a_study_of_hazard_ratios_scores_the_weighted_regression(self):
        text = re.sub(r"(?m)^//.*", "", (ROOT / "configs/oncology.json").read_text())
        study = json.loads(text) | {
            "replicates": 1,
            "design": {"sd_direct": 0.2, "trials": 8, "trial_size": 300},
        }
        self.simrun(self.write("study.json", study), "--out", "out.h5")
        self.write("d.csv", self.simrun("generate", "study.json").stdout)
        stored = next(row for row in self.table("export", "out.h5") if row["method"] == "weighted_regression")
        r_squared = self.analyse(self.HAZARDS)["indices"]["g"]["weighted_regression"]["r_squared"]["estimate"]
        self.assertAlmostEqual(float(stored["estimate"]) ** 2, r_squared, places=9)


if __name__ == "__main__":
    unittest.main()
