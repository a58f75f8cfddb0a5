"""`simrun report` on studies and analyses."""
import base64
import csv
import io
import json
import sys
import unittest
from html.parser import HTMLParser

from harness import ProgramTest

HOSTILE = ["<script>alert(1)</script>", r"$\x$"]
STUDY = {
    "name": "small", "seed": 1, "replicates": 8, "scenario": {"type": "proof-of-concept"},
    "design": {"trials": 6, "trial_size": 100}, "indices": {"raw": {"column": "S"}},
    "effects": {"estimator": "means"}, "inference": {"methods": ["wald"]},
}


class Report(HTMLParser):
    """The tags, text, images and table rows of a page."""

    def __init__(self, folder):
        super().__init__()
        self.tags, self.text, self.sources, self.rows, self._in_cell = set(), "", [], [], False
        self.feed((folder / "index.html").read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href") and value[0] != "#"]
        self._in_cell = tag in ("td", "th")
        if tag == "tr":
            self.rows.append([])

    def handle_data(self, data):
        self.text += data + " "
        if self._in_cell and data.strip():
            self.rows[-1].append(data)

    def row_after(self, column):
        """The first row of the first table that has this column."""
        position = next(i for i, row in enumerate(self.rows) if column in row)
        return dict(zip(self.rows[position], self.rows[position + 1]))


class ReportTest(ProgramTest):
    def report(self, file, *options, status=0):
        done = self.simrun("report", file, "--out", "the report", *options, status=status)
        self.assertNotIn("Warning", done.stderr)
        report = Report(self.folder / "the report")
        self.assertNotIn("script", report.tags)
        for source in report.sources:
            self.assertEqual(base64.b64decode(source.removeprefix("data:image/png;base64,"))[:4], b"\x89PNG")
        self.files = {path.name for path in (self.folder / "the report").iterdir()}
        self.assertEqual(len(self.files), 1 + 2 * len(report.sources))
        return report

    def run_study(self, *options, **changes):
        self.simrun("run", self.write("study.json", {**STUDY, **changes}), "--out", "study.h5", *options)

    def analyse(self):
        rows = [(*HOSTILE, "_c", "d", "e", "f"),
                (0.1, 0.5, 0.9, 1.2, 1.9, 0.7), (0.2, 0.4, 1.1, 1.0, 2.1, 0.9)]
        self.write("trials.csv", "trial,alpha,beta,var_alpha,var_beta,cov\n" + "".join(
            f"{trial},{alpha},{beta},0.01,0.02,0.005\n" for trial, alpha, beta in zip(*rows)))
        config = {"title": HOSTILE[0], "estimates": {"file": "trials.csv", "holdout": ["f"]}}
        return self.simrun("analyze", self.write("analysis.json", config), "--format", "json").stdout

    def test_a_study_of_one_cell_shows_the_engines_measures(self):
        self.run_study()
        report = self.report("study.h5", "--threshold", "-0.25")
        summary = self.simrun("summary", "study.h5", "--format", "csv").stdout
        bias = next(row for row in csv.DictReader(io.StringIO(summary)) if row["measure"] == "bias")
        value, mcse = report.row_after("Bias")["Bias"].replace("−", "-").strip("?)").split(" (")
        self.assertAlmostEqual(float(value), float(bias["value"]), delta=0.05 * float(mcse))
        self.assertAlmostEqual(float(mcse), float(bias["mcse"]), delta=0.05 * float(mcse))
        self.assertLessEqual({"zip-1.png", "coverage.pdf", "lower-above--0.25.png"}, self.files)
        self.assertNotIn("partial", report.text)

    def test_a_study_opens_with_where_each_method_keeps_its_coverage(self):
        sizes = {f"{trials} trials": {"trials": trials} for trials in (4, 6, 8)}
        self.run_study(replicates=300, design={"size": sizes, "trial_size": 100})
        # True rho is 0.63, so one interval always covers and the other never.
        self.write("own.csv", "size,replicate,index,method,estimate,se,lower,upper\n" + "".join(
            f"{trials} trials,{number},raw,mine,0,,{-4 / trials},{0 if trials == 4 else 1}\n"
            for trials in (4, 6, 8) for number in range(300)))
        text = self.report("study.h5", "--with", "own.csv").text
        sentence = "mine keeps it from N = 6 to 8, and falls short at N = 4 (as low as 0.0%)."
        self.assertLess(text.index(sentence), text.index("Figure 1"))
        printed = " ".join(self.simrun("summary", "study.h5", "--with", "own.csv").stdout.split())
        self.assertLess(printed.index(sentence), printed.index("mean_truth"))

    def test_trials_alone_are_drawn_for_each_estimand_with_the_share_that_fits_their_sign(self):
        trial = ["alpha ~ normal(1, 1)", "beta ~ normal(b * alpha, 0.3)", "se_alpha = 0.1", "se_beta = 0.1"]
        methods = ["line", {"name": HOSTILE[0], "method": "bayes", "prior_sd": 0.5}]
        self.write("study.json", {"replicates": 6, "scenario": {"type": "custom", "trial": trial},
                                  "design": {"b": [-1, -2, 1], "trials": [6, 8]},
                                  "estimands": ["rho", "slope"], "inference": {"methods": methods}})
        self.simrun("run", "study.json", "--out", "study.h5")
        report = self.report("study.h5", "--where", "b=-1", "--where", "b=-2", "--x", "b")
        self.assertLessEqual({"coverage.png", "coverage-slope.png", "zip-1-slope.png",
                              "upper-below--0.5.png"}, self.files)
        self.assertEqual([row[2] for row in report.rows if row[:2] == ["-2", "8"] and "(" in row[2]][-1][:6],
                         "−2.000")
        self.assertNotIn(["1", "6"], [row[:2] for row in report.rows])
        parts = ["Aims.", "Data-generating mechanisms.", "beta ~ normal(b * alpha, 0.3)", "b was -1 or -2",
                 "Estimands.", f"priors of scale 0.5 ({HOSTILE[0]})", "Performance measures.", "6 replicates"]
        places = [report.text.index(part) for part in parts]
        self.assertEqual(places, sorted(places))
        self.assertIn("--x", self.simrun("report", "study.h5", "--out", "no", "--x", "c", status=2).stderr)

    def test_a_partial_study_says_so_and_its_labels_stay_text(self):
        library = {name: {"type": "glm", "formula": terms} for name, terms in zip(HOSTILE, ("S", "S * X1"))}
        learner = {"type": "superlearner", "family": "gaussian", "library": library}
        levels = {label: {"sd_direct": sd} for label, sd in zip(HOSTILE, (0.05, 0.1))}
        self.run_study("--shard", "0/2", design={"trials": [4, 6], "trial_size": 100, HOSTILE[1]: levels},
                       indices={HOSTILE[1]: {"learner": learner}}, truth={"method": "quadrature"})
        report = self.report("study.h5", status=3)
        self.assertIn("partial study: 16 of 32 replicates", report.text)
        self.assertIn(HOSTILE, [row[-2:] for row in report.rows])
        self.assertLessEqual({"weights-1.png", "truth-1.png", "lower-above-0.5.png"}, self.files)

    def test_an_analysis_shows_its_correlations_and_labels(self):
        output = self.analyse()
        (self.folder / "output.json").write_text(output, encoding="utf-16")
        report = self.report("output.json")
        rho = json.loads(output)["indices"]["estimates"]["rho"]["bayes"]
        self.assertEqual(report.row_after("Bayes")["Bayes"].replace("−", "-"),
                         "{estimate:.2f} ({lower:.2f}, {upper:.2f})".format(**rho))
        self.assertLessEqual({*HOSTILE, "f (held out)"}, {row[0] for row in report.rows})
        verdict = json.loads(output)["indices"]["estimates"]["verdict"]
        self.assertEqual(report.row_after("Verdict")["Verdict"].replace("−", "-"),
                         "{estimate:.2f} ({lower:.2f}, {upper:.2f})".format(**verdict))
        self.assertLess(report.text.index("bubbles.pdf"), report.text.index("Rating"))
        self.assertLess(report.text.index("correlations.pdf"), report.text.index("Wald"))
        self.assertLessEqual({"effects.png", "posteriors.pdf", "held-out.png"}, self.files)

    def test_a_new_trial_is_predicted_in_the_tables_own_terms(self):
        efficacies = [(30, 15), (45, 33), (60, 44), (72, 55), (85, 71)]
        self.write("t.csv", "VE infection,VE death,se\n"
                   + "".join(f"{a}%,{b}%,0.03\n" for a, b in efficacies))
        table = {"file": "t.csv", "correlation": 0.5, "alpha": {"efficacy": "VE infection", "se": "se"},
                 "beta": {"efficacy": "VE death", "se": "se"}}
        output = self.simrun("analyze", self.write("a.json", {"estimates": table, "leave_one_out": False}),
                             "--predict=70% (62-76)", "--format=json").stdout
        report = self.report(self.write("output.json", output))
        predicted = json.loads(output)["indices"]["estimates"]["holdout"][0]["predictions"]["predictive"]
        row = report.row_after("Efficacy (%) for death, predicted")
        self.assertEqual(row["Efficacy (%) for death, predicted"], "{:.1f} ({:.1f}, {:.1f})".format(
            *(100 * predicted["efficacy"][part] for part in ("estimate", "lower", "upper"))))
        self.assertEqual(row["Wholly past the threshold"], "Yes, for above 0")
        self.assertIn('Set "leave_one_out": true', report.text)

    def test_bad_input_names_the_file_and_writes_no_page(self):
        output = self.analyse()
        self.write("cut.json", output[:len(output) // 2])
        self.write("edited.json", {**json.loads(output), "indices": {"a": {}}})
        self.write("study.json", STUDY)
        self.write("text.h5", "not HDF5")
        self.write("empty.json", "")
        for name in ("absent.h5", "cut.json", "edited.json", "study.json", "analysis.json", "trials.csv",
                     "text.h5", "empty.json"):
            with self.subTest(name):
                self.assertIn(name, self.simrun("report", name, "--out", "out", status=2).stderr)
                self.assertEqual(list(self.folder.glob("out/*")), [])
        self.write("output.json", output)
        self.assertIn("--out", self.simrun("report", "output.json", "--out", "text.h5", status=2).stderr)

    def test_a_figure_that_cannot_be_written_is_an_error(self):
        self.write("output.json", self.analyse())
        (self.folder / "out/effects.pdf").mkdir(parents=True)
        done = self.simrun("report", "output.json", "--out", "out", "--threads", 2, status=1)
        self.assertIn("effects.pdf", done.stderr)
        self.assertFalse((self.folder / "out/index.html").exists())

    def test_a_missing_module_is_named_with_its_package(self):
        self.write("output.json", self.analyse())
        (self.folder / "hidden").mkdir()
        self.write("hidden/matplotlib.py", "raise ImportError")
        done = self.simrun("report", "output.json", "--out", "out", status=1,
                           env={"PYTHONPATH": str(self.folder / "hidden"), "SIMRUN_PYTHON": sys.executable})
        self.assertIn("apt-get install python3-matplotlib'", done.stderr)
        done = self.simrun("figures", "--out", "figures", status=1,
                           env={"PYTHONPATH": str(self.folder / "hidden"), "SIMRUN_PYTHON": sys.executable})
        self.assertIn("apt-get install python3-matplotlib'", done.stderr)
        self.assertEqual(list(self.folder.glob("figures/*")), [])


if __name__ == "__main__":
    unittest.main()
