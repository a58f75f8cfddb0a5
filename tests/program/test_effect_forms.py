"""Each way of publishing an effect gives its closed form, and each likely slip draws its warning."""
import math
import random
import unittest
from statistics import NormalDist

from harness import ProgramTest, warning_codes

Z = NormalDist().inv_cdf(0.975)


def table(trials=12, seed=3):
    """Log hazard ratios that lie close to a line, with their standard errors."""
    dice, rows = random.Random(seed), []
    for j in range(trials):
        alpha, se = -1.1 + 1.3 * j / trials + dice.gauss(0, 0.02), dice.uniform(0.03, 0.05)
        rows.append({"trial": f"Trial {j + 1}", "alpha": alpha, "se_alpha": se,
                     "beta": 0.8 * alpha - 0.3 + dice.gauss(0, 0.02), "se_beta": 1.1 * se})
    return rows


def limits(row, effect="beta", z=Z):
    return [math.exp(row[effect] + side * z * row["se_" + effect]) for side in (0, -1, 1)]


def efficacies(row, whole=100):
    ratio, lower, upper = limits(row)
    return [whole * (1 - one) for one in (ratio, upper, lower)]


def printed(rows, digits=2):
    cell = f"{{:.{digits}f}} ({{:.{digits}f}}-{{:.{digits}f}})"
    return [{"trial": row["trial"], "pfs": cell.format(*limits(row, "alpha")),
             "os": cell.format(*limits(row))}
            for row in rows]


def changed(rows, changes):
    return [row | changes.get(j, {}) for j, row in enumerate(rows)]


RATIOS = {"alpha": {"ratio": "pfs"}, "beta": {"ratio": "os"}}


class TableTest(ProgramTest):
    def config(self, **keys):
        return {"estimates": {"file": "d.csv", "correlation": 0.5, **keys}, "leave_one_out": False,
                "inference": {"methods": ["wald"]}}

    def index(self, rows, **keys):
        self.result = self.analyse(self.config(**keys), rows)
        self.codes = warning_codes(self.result)
        return self.result["indices"]["estimates"]

    def refusal(self, rows, **keys):
        with self.assertRaises(AssertionError):
            self.index(rows, **keys)
        return self.simrun("analyze", "a.json", status=2).stderr


class FormsTest(TableTest):
    def assert_betas(self, cells, beta, tolerance=1e-9):
        rows = table()
        trials = self.index([row | cells(row) for row in rows], beta=beta)["trials"]
        self.assert_close([trial[key] for trial in trials for key in ("beta", "var_beta")],
                          [value for row in rows for value in (row["beta"], row["se_beta"] ** 2)], tolerance)
        self.assertEqual(self.codes, [])

    def test_efficacies_in_percent_and_as_fractions(self):
        for whole, cell in ((100, "{} ({} to {})"), (100, "VE {}% (95% CI {}%, {}%)"),
                            (1, "{} (95% CI {}; {})")):
            self.assert_betas(lambda row: {"ve": cell.format(*efficacies(row, whole))}, {"efficacy": "ve"})
        for whole, cell in (100, "{}"), (100, "{} %"), (1, "{}"):
            self.assert_betas(lambda row: dict(zip(("ve", "l", "u"),
                                                   map(cell.format, efficacies(row, whole)))),
                              {"efficacy": "ve", "lower": "l", "upper": "u"})

    def test_a_standard_error_or_a_p_value_in_a_column_or_in_the_cell(self):
        def p(row):
            return math.erfc(abs(row["beta"]) / row["se_beta"] / math.sqrt(2))

        self.assert_betas(lambda row: {"hr": limits(row)[0]}, {"ratio": "hr", "se": "se_beta"})
        self.assert_betas(lambda row: {"hr": f"{limits(row)[0]} (SE {row['se_beta']})"}, {"ratio": "hr"})
        self.assert_betas(lambda row: {"hr": f"{limits(row)[0]}, p = {p(row)}"}, {"ratio": "hr"})
        self.assert_betas(lambda row: {"p": p(row)}, {"difference": "beta", "p": "p"})
        self.assert_betas(lambda row: {"hr": limits(row)[0], "p (one-sided)": p(row) / 2},
                          {"ratio": "hr", "p": "p (one-sided)"})
        self.assert_betas(lambda row: {"hr": limits(row)[0], "p": f"{p(row):.12e}".replace("e", " × 10^")},
                          {"ratio": "hr", "p": "p"})

    def test_a_level_after_the_limits(self):
        for cell in "{} ({}-{}) 99% CI", "{} ({}, {}; 99%)", "{} [{} to {}] (CI 99%), p<0.01":
            self.assert_betas(lambda row: {"hr": cell.format(*limits(row, z=NormalDist().inv_cdf(0.995)))},
                              {"ratio": "hr"})

    def test_what_gives_no_variance_is_left_out_by_name(self):
        rows = [row | {"x": 0.6, "p": 0.001 * (j + 1), "ve": "{} ({}-{})".format(*efficacies(row))}
                for j, row in enumerate(table())]
        for cause, beta, cells in (
            ("inexact_p_value", {"ratio": "x", "p": "p"},
             [{"p": "<0.001"}, {"p": "NS"}, {"p": "0.000"}, {"x": 1}]),
            ("full_efficacy", {"efficacy": "ve"},
             [{"ve": "100 (70-100)"}, {"ve": "95 (70-100)"}, {"ve": "100 (NE)"}]),
        ):
            left_out = self.index(changed(rows, dict(enumerate(cells))), beta=beta)["left_out"]
            self.assertEqual([(one["trial"], one["cause"]) for one in left_out],
                             [(f"Trial {j + 1}", cause) for j in range(len(cells))])
            self.assertIn(cause, self.codes)

    def test_counts_give_the_estimates_of_glm(self):
        rows = [row | {"e1": 9 * j, "n1": 300 + j, "e0": 40 + j, "n0": 290 + j} for j,
                row in enumerate(table(6))]
        counts = {"events": {"treated": "e1", "control": "e0"}, "totals": {"treated": "n1", "control": "n0"}}
        for contrast, link in ("log_ratio", "log"), ("log_odds_ratio", "logit"):
            index = self.index(changed(rows, {5: {"n0": "NR"}}), beta=counts | {"contrast": contrast})
            self.assertEqual([one["cause"] for one in index["left_out"]], ["missing_count"])
            self.assert_close([trial[key] for trial in index["trials"] for key in ("beta", "var_beta")],
                              self.in_r(
                "d <- read.csv('d.csv')[1:5, ]; lapply(split(d, 1:5), function(t) { e <- c(t$e0, t$e1); "
                "y <- cbind(e, c(as.numeric(t$n0), t$n1) - e) + (t$e1 == 0) / 2; z <- 0:1; "
                f"f <- glm(y ~ z, binomial('{link}'), control = list(epsilon = 1e-13)); "
                "c(coef(f)[2], vcov(f)[2, 2]) })"), 1e-5)
        self.assertIn("400 events among 301", self.refusal(changed(rows, {1: {"e1": 400}}), beta=counts))
        self.index(changed(rows, {1: {"e0": 42, "n0": 292}}), beta=counts)
        self.assertIn("shared_control", self.codes)

    def test_counts_as_papers_print_them(self):
        rows = [row | {"e1": 90 * j + 5, "n1": 14000 + j, "e0": 1400 + j, "n0": 13900}
                for j, row in enumerate(table(6))]
        arms = {"treated": "e1", "control": "e0"}
        plain = self.index(rows, beta={"events": arms, "totals": {"treated": "n1", "control": "n0"}})
        cells = [row | {"e1": f"{row['e1']}/{row['n1']:,} (1.2%)", "e0": f"{row['e0']:,} of 13 900"}
                 for row in rows]
        together = {"events": arms, "totals": arms}
        self.assertEqual(self.index(cells, beta=together)["trials"], plain["trials"])
        for cell, words in (("30", "as in 30/200"), ("3.5/200", "as in 30/200"), ("999/999", '"missing"'),
                            ("3/1.000", '"decimal"')):
            self.assertIn(words, self.refusal(changed(cells, {1: {"e1": cell}}), beta=together))

    def test_a_new_trial_is_written_as_those_in_the_table(self):
        rows = [row | {"e1": 20 + 9 * j, "e0": 100, "n": 400, "ve": "{} ({} to {})".format(*efficacies(row))}
                for j, row in enumerate(table(6))]
        counts = {"events": {"treated": "e1", "control": "e0"}, "totals": {"treated": "n", "control": "n"}}
        for alpha, text, ratio, variance in (
            (counts, "30/200 vs 50/250", 0.75, 1 / 30 - 1 / 200 + 1 / 50 - 1 / 250),
            (counts | {"contrast": "log_odds_ratio"}, "0 of 9, 2 of 9", (0.5 / 9.5) / (2.5 / 7.5),
             1 / 0.5 + 1 / 9.5 + 1 / 2.5 + 1 / 7.5),
            ({"efficacy": "ve"}, "60% (20-80)", 0.4, (math.log(2) / Z) ** 2),
            ({"efficacy": "ve"}, "60%, p=0.05", 0.4, (math.log(0.4) / Z) ** 2),
        ):
            result = self.analyse(self.config(alpha=alpha), rows, "--predict", text)
            new, = result["indices"]["estimates"]["holdout"]
            self.assert_close([new["alpha"], new["var_alpha"]], [math.log(ratio), variance], 1e-12)
            self.assertNotIn("lopsided_limits", warning_codes(result))
        result = self.analyse(self.config(**RATIOS), printed(table()), "--predict", "0.70 (0.68-1.85)")
        self.assertEqual(warning_codes(result), ["lopsided_limits"])
        for text, words in (("30/200 vs 50/250", "hazard"), ("0.7, p<0.001", "bound"),
                            ("0.7 (0.1)", "SE 0.12")):
            self.assertIn(words, self.simrun("analyze", "a.json", "--predict", text, status=2).stderr)

    def test_joined_comparisons_have_the_variance_of_their_mean(self):
        rows = changed([row | {"of": ""} for row in table()], {j: {"of": "Platform"} for j in (0, 1, 2)})
        index = self.index(rows, shared_control="of")
        joined = next(trial for trial in index["trials"] if trial["trial"] == "Platform")

        def of_mean(first, second, correlation):
            return sum(correlation * (1 if one is other else 0.5) * one[first] * other[second]
                       for one in rows[:3] for other in rows[:3]) / 9

        self.assert_close([joined[key] for key in ("beta", "var_alpha", "cov", "var_beta")],
                          [sum(row["beta"] for row in rows[:3]) / 3, of_mean("se_alpha", "se_alpha", 1),
                           of_mean("se_alpha", "se_beta", 0.5), of_mean("se_beta", "se_beta", 1)], 1e-12)
        self.assertEqual((index["trial_count"], self.result["input"]["rows_joined"]), (10, 2))

    def test_log_hazard_ratios_get_the_correlations_of_hazard_ratios(self):
        def tried(rows, **keys):
            config = self.config(**keys)
            del config["estimates"]["correlation"]
            index = self.analyse(config, rows)["indices"]["estimates"]
            return [one["correlation"] for one in index["sensitivity"]]

        rows = [row | {"logHR_PFS": row["alpha"], "ln_hr_os": row["beta"], "response": row["alpha"]}
                for row in table()]
        of_ratios = tried(printed(rows), **RATIOS)
        self.assertEqual(tried(rows, alpha="logHR_PFS", beta="ln_hr_os"), of_ratios)
        self.assertEqual(tried(rows, contrast="log_hazard_ratio"), of_ratios)
        self.assertEqual(min(tried(rows, alpha="response", contrast="log_hazard_ratio")), -0.9)


class SlipsTest(TableTest):
    def assert_withheld(self, code, rows, **keys):
        verdict = self.index(rows, **keys)["verdict"]
        self.assertIn(code, self.codes)
        self.assertEqual((verdict["rating"], min(abs(verdict["lower"]), abs(verdict["upper"])) >= 0.85),
                         ("undecided", True))

    def assert_strong(self, rows, **keys):
        self.assertEqual((self.index(rows, **keys)["verdict"]["rating"], self.codes), ("strong", []))

    def test_comparisons_of_one_trial_bar_strong_until_they_are_joined(self):
        for labels in (("STUDY-1a", "STUDY-1b"), ("STUDY-1", "STUDY-1 B"), ("ARIA (i)", "ARIA (ii)"),
                       ("ARIA 2.5 mg", "ARIA 10 mg"), ("ARIA_low", "ARIA_high"),
                       ("ARIA arm 1", "ARIA arm 2"), ("ARIA-a", "ARIA-b"), ("ARIA Q2W", "ARIA Q4W"),
                       ("STUDY-1a (2019)", "STUDY-1b [12]"), ("ARIA A vs C", "ARIA B vs C"),
                       ("ARIA (nivo)", "ARIA (nivo+ipi)")):
            rows = changed([row | {"of": ""} for row in table()],
                           {j: {"trial": label, "of": "One"} for j, label in enumerate(labels)})
            self.assert_withheld("shared_control", rows)
        self.assertIn('"shared_control"', self.result["warnings"][0]["message"])
        self.assert_strong(rows, shared_control="of")
        self.assert_withheld("shared_control", changed(rows, {0: {"of": "One."}}), shared_control="of")

    def test_labels_that_only_resemble_comparisons(self):
        labels = ["Smith 2019a", "Smith 2019b", "Study A", "Study B", "AVF2107g", "AVF2192g", "ARIA-1",
                  "ARIA-2",
                  "ARIA I", "ARIA II", "Lee [1]", "Lee [2]"]
        others = ["Trial-A", "Trial-B", "Hepatitis A", "Hepatitis B", "ARIA (HER2+)", "ARIA (HER2-)",
                  "ECHO 1.1", "ECHO 11", "Drug A vs placebo", "Drug B vs placebo", "Kim 2019", "Kim 2020"]
        for names in labels, others:
            self.assert_strong(changed(table(), {j: {"trial": label} for j, label in enumerate(names)}))

    def test_a_pooled_row_bars_strong(self):
        self.assert_withheld("pooled_row", changed(table(), {6: {"trial": "Subtotal (95% CI)"}}))

    def test_one_trial_under_two_names_bars_strong(self):
        rows = printed(table())
        self.assert_strong(rows, **RATIOS)
        for again in rows[4], printed(table(), 3)[4]:
            self.assert_withheld("repeated_trial", [again | {"trial": "Author 2019"}, *rows], **RATIOS)
        narrower = "{:.2f} (90% CI {:.2f}-{:.2f})".format(*limits(table()[4], z=NormalDist().inv_cdf(0.95)))
        self.assert_withheld("repeated_trial", [rows[4] | {"trial": "Author", "os": narrower}, *rows],
                             **RATIOS)
        for name in "Trial-5", "Trial 5 (final analysis)", "Trial 5 update":
            self.assert_withheld("repeated_trial", changed(rows, {5: {"trial": name}}), **RATIOS)
        sized = [row | {"size": 1001 + 13 * j} for j, row in enumerate(rows)]
        later = sized[4] | {"trial": "Author 2021", "os": rows[5]["os"]}
        self.assert_withheld("repeated_trial", [*sized, later], **RATIOS)
        self.assert_strong([*sized, later | {"size": 777}], **RATIOS)

    def test_efficacies_and_ratios_for_one_another(self):
        cells = [{"trial": row["trial"], "alpha": row["alpha"], "se_alpha": row["se_alpha"], "se": 0.02,
                  "VE": efficacies(row, 1)[0]} for row in table()[:9]]
        self.assert_withheld("efficacy_as_ratio", cells, beta={"ratio": "VE", "se": "se"})
        rows = [row | {"se_beta": 0.25} for row in table()[:7]]
        for key, numbers in ("ratio", efficacies), ("efficacy", limits):
            self.index([row | {"x": "{:.3f} ({:.3f} to {:.3f})".format(*numbers(row))} for row in rows],
                       beta={key: "x"})
            self.assertIn("efficacy_as_ratio", self.codes)

    def test_an_effect_upside_down_but_not_one_of_harm(self):
        for effect, column in ("alpha", "pfs"), ("beta", "os"):
            rows = table()
            rows[3][effect] *= -1
            self.index(printed(rows), **RATIOS)
            message = next(one["message"] for one in self.result["warnings"]
                           if one["code"] == "inverted_ratio")
            self.assertRegex(message, f"'Trial 4'.*'{column}'")
        self.assert_strong(printed(changed(table(), {3: {"alpha": 0.8, "beta": 0.34}})), **RATIOS)

    def test_a_code_for_missing(self):
        self.assertIn('"missing"', self.refusal(changed(printed(table()), {2: {"os": "999 (999-999)"}}),
                                                **RATIOS))
        self.assert_strong(changed(printed(table()), {2: {"os": "999 (999-999)"}}), missing={"os": 999},
                           **RATIOS)
        for column, code in ("beta", 999), ("se_beta", 999), ("beta", -99.9), ("se_beta", 9), ("beta", 888):
            self.index(changed(table(), {2: {column: code}}))
            self.assertIn("missing_code", self.codes)
        self.assert_strong(changed(table(), {2: {"beta": 999}}), missing={"beta": 999})

    def test_the_last_trials_are_no_footnote(self):
        rows = [row | {"n": 500} for row in printed(table())]
        last = {10: {"trial": "#11", "n": "", "pfs": "HR " + rows[10]["pfs"], "os": "HR " + rows[10]["os"]},
                11: {"trial": "Smith et al", "n": "", "pfs": "not reported", "os": "not reported"}}
        index = self.index(changed(rows, last), size="n", **RATIOS)
        self.assertEqual((index["trial_count"], [one["trial"] for one in index["left_out"]]),
                         (11, ["Smith et al"]))

    def test_a_header_in_two_rows(self):
        clean = self.index(table())["trials"]
        body = "".join(",".join(map(str, row.values())) + "\n" for row in table())
        for header in (",PFS,,OS,\ntrial,est,se,est,se\n", "Table 2\ntrial,PFS,PFS,OS,OS\n,est,se,est,se\n",
                       ",,PFS,,OS,,\ntrial,est,se,est,se\n", ",PFS,PFS,OS,OS\n,est,se,est,se\ntrial,,,,\n"):
            self.write("d.csv", header + body)
            index = self.index(None, alpha="PFS est", se_alpha="PFS se", beta="OS est", se_beta="OS_se")
            self.assertEqual(index["trials"], clean)


if __name__ == "__main__":
    unittest.main()
