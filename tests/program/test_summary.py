"""The summary against measures worked out from the exported replicates, and generated participants."""
import collections
import csv
import json
import math
import statistics
import unittest

import h5py

from harness import ProgramTest

LABEL = "=<b>$\\x$ 5% a|b & *c*"
# Small trials of a rare event, so that some replicates fail.
STUDY = {"name": "s", "replicates": 60, "scenario": {"type": "vaccine"},
         "design": {"setting": {"plain": {}, LABEL: {"sd_direct": 0.6}}, "trials": 5, "trial_size": 300},
         "indices": {"raw": {"column": "S"},
                     "stack": {"learner": {"type": "superlearner", "family": "binomial",
                                           "library": {"one": {"type": "glm", "formula": "S"},
                                                       "two": {"type": "glm", "formula": "S + X1"}}}}},
         "effects": {"contrast": "log_ratio"}, "inference": {"methods": ["wald", "bayes"]},
         "truth": {"method": "monte_carlo", "trials": 200, "trial_size": 2000},
         "planning": {"thresholds": -0.8}, "comparisons": [["bayes", "wald"]]}


def read_rows(text):
    return list(csv.DictReader(text.splitlines()))


def terms(row):
    """What one exported replicate gives to the measures that are means; NaN leaves it out."""
    estimate, lower, upper, truth = (float(row[key].replace("NA", "nan"))
                                     for key in ("estimate", "lower", "upper", "truth"))
    covered = math.nan if math.isnan(lower + truth) else float(lower <= truth <= upper)
    return {"mean_truth": truth, "bias": estimate - truth, "mse": (estimate - truth) ** 2,
            "coverage": covered, "coverage_all": 0 if math.isnan(lower) else covered,
            "undefined": float(math.isnan(estimate)), "lower_above_-0.8": float(lower > -0.8)}


class SummaryTest(ProgramTest):
    def run_study(self, *options, **changes):
        return self.simrun(self.write("study.json", {**STUDY, **changes}), "--out", "s.h5", *options)

    def summary(self, form, *options, status=0):
        return self.simrun("summary", "s.h5", "--format", form, *options, status=status).stdout

    def assert_mean(self, row, values):
        values = [value for value in values if not math.isnan(value)]
        self.assertEqual(int(row["count"]), len(values), row)
        self.assertAlmostEqual(float(row["value"]), statistics.fmean(values), 9, row)
        return statistics.stdev(values) / math.sqrt(len(values))

    def test_measures_and_failures_are_those_of_the_export(self):
        short = self.run_study().stdout
        groups = collections.defaultdict(list)
        for row in read_rows(self.simrun("export", "s.h5").stdout):
            groups[row["setting"], row["index"], row["method"]].append(row)
        text = self.summary("csv")
        self.assertTrue(text.startswith(
            "setting,trials,trial_size,index,method,measure,value,mcse,count,estimand\n"))
        summary = {(row["setting"], row["index"], row["method"], row["measure"]): row
                   for row in read_rows(text)}

        self.assertEqual(len(groups), 8)
        for key, rows in groups.items():
            for measure in terms(rows[0]):
                self.assert_mean(summary[(*key, measure)], [terms(row)[measure] for row in rows])
            for cause in {cause for row in rows for cause in row["status"].split(";")} - {"ok"}:
                self.assert_mean(summary[(*key, "cause_" + cause)],
                                 [cause in row["status"].split(";") for row in rows])
                self.assertIn(cause, short)
        self.assertIn("zero_event_arm", short)

        pairs = list(zip(groups["plain", "stack", "bayes"], groups["plain", "stack", "wald"]))
        for measure in "bias", "mse", "coverage_all":
            row = summary["plain", "stack", "bayes - wald", measure + "_difference"]
            error = self.assert_mean(row, [terms(a)[measure] - terms(b)[measure] for a, b in pairs])
            self.assertAlmostEqual(float(row["mcse"]), error, 9)

        cell = json.loads(self.summary("json"))["cells"][0]
        self.assertEqual(cell["levels"], {"setting": "plain", "trials": 5, "trial_size": 300})
        self.assertAlmostEqual(sum(weight["value"] for weight in cell["weights"]), 1)
        for row in cell["measures"]:
            same = summary["plain", row["index"], row["method"], row["measure"]]["value"]
            self.assertEqual(row["value"], None if same == "NA" else float(same))

    def test_labels_stay_text(self):
        self.run_study(replicates=2)
        self.assertIn(LABEL, self.summary("table"))
        self.assertEqual(read_rows(self.summary("csv"))[-1]["setting"], "'" + LABEL)
        self.assertEqual(json.loads(self.summary("json"))["factors"][0]["levels"], ["plain", LABEL])
        self.assertIn(r"| =&lt;b&gt;\$\\x\$ 5% a\|b &amp; \*c\* |", self.summary("markdown"))
        self.assertIn(r"=\textless{}b\textgreater{}\$\textbackslash{}x\$ 5\% a\textbar{}b \& {*}c{*} &",
                      self.summary("latex"))

    def test_options_choose_and_add_rows(self):
        self.run_study(replicates=2)
        rows = read_rows(self.summary("csv", "--where", "setting=plain", "--method", "wald",
                                      "--index", "stack", "--threshold", "0.25",
                                      "--measure", "lower_above_0.25", "--compare", "stack:wald,raw:bayes"))
        self.assertEqual([(row["index"], row["method"], row["measure"]) for row in rows],
                         [("stack", "wald", "lower_above_0.25"),
                          ("stack", "bayes - wald", "lower_above_0.25_difference"),
                          ("stack - raw", "wald - bayes", "lower_above_0.25_difference")])
        for option, value in [("--where", "trials=7"), ("--where", "trails=5"), ("--measure", "bais"),
                              ("--compare", "wald"), ("--compare", "wald,bca"), ("--threshold", "2")]:
            self.assertIn(option, self.simrun("summary", "s.h5", option, value, status=2).stderr)

    def test_a_partial_study_says_so(self):
        self.run_study("--shard", "0/2", replicates=4)
        for form in "table", "markdown", "latex", "json":
            self.assertIn("partial study", self.summary(form, status=3))
        self.assertIn("partial study", self.simrun("summary", "s.h5", "--format", "csv", status=3).stderr)

    def test_generated_participants_give_the_stored_effects(self):
        self.run_study(replicates=2, effects={"contrast": "difference"})
        rows = read_rows(self.simrun("generate", "study.json", "--where", f"setting={LABEL}",
                                     "--replicate", 1, "--trials", 2, "--fitted").stdout)
        self.assertEqual(len(rows), 600)
        with h5py.File(self.folder / "s.h5") as file:
            trials = file["trials"]
            chosen = (trials["cell"][:] == 1) & (trials["replicate"][:] == 1) & (trials["trial"][:] == 1)
            stored = trials["alpha"][:][chosen]
        for column, alpha in zip(("S", "g_stack"), stored, strict=True):
            treated, control = (statistics.fmean(float(row[column]) for row in rows[300:] if row["Z"] == arm)
                                for arm in "10")
            self.assertAlmostEqual(treated - control, alpha, 10)


if __name__ == "__main__":
    unittest.main()
