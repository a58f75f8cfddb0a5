"""`simrun summary --columns`: the tables that go into a manuscript."""
import unittest

from harness import ProgramTest

METHODS = ["wald", "wald_pd", "percentile", "bc", "bca", "bca_pd", "reml", "small_sample",
           "weighted_regression"]
STUDY = {
    "replicates": 6, "scenario": {"type": "proof-of-concept"},
    "design": {"violation": {"slight & 5%": {"sd_direct": 0.05}, "moderate": {"sd_direct": 0.1}},
               "trials": [6, 12], "trial_size": 200},
    "indices": {"surrogate": {"column": "S"}, "linear": {"learner": {"type": "glm", "formula": "S * X1"}}},
    "estimands": ["rho", "slope"], "inference": {"methods": METHODS, "bootstrap": 200},
    "truth": {"method": "quadrature"}, "planning": {"thresholds": [0.5]}, "prediction": {"trials": 1},
}


class PaperTablesTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.simrun("run", self.write("study.json", STUDY), "--out", "s.h5")

    def markdown(self, *options):
        text = self.simrun("summary", "s.h5", "--format", "markdown", *options).stdout
        rows = [[field.strip().replace("&amp;", "&") for field in line.strip("|").split("|")]
                for line in text.splitlines() if line.startswith("|")]
        return [dict(zip(rows[0], row)) for row in rows[2:]]

    def test_every_number_stands_in_its_row_and_column(self):
        chosen = ("--measure", "mse", "--estimand", "slope")
        numbers = self.table("summary", "s.h5", "--format", "csv", *chosen)
        self.assertEqual(len(numbers), 16)
        for across in ("method", "index", "trials", "violation"):
            rows = self.markdown(*chosen, "--columns", across, "--digits", 2)
            self.assertEqual(len(rows), 8)
            for number in numbers:
                [row] = [row for row in rows if all(row.get(name, level) == level
                                                    for name, level in number.items())]
                self.assertEqual(row["N = " * (across == "trials") + number[across]].replace("?", ""),
                                 f"{float(number['value']):.2f} ({float(number['mcse']):.2f})")

    def test_a_measure_of_predictions_has_no_empty_rows(self):
        for options in ((), ("--columns", "trials")):
            rows = self.markdown("--measure", "prediction_coverage", *options)
            self.assertTrue(rows)
            self.assertNotIn("", [field for row in rows for field in row.values()])

    def test_latex_compiles_and_fits_a_plain_page(self):
        tables = [self.simrun("summary", "s.h5", "--format", "latex", *options).stdout
                  for options in ((), ("--columns", "method"), ("--columns", "trials", "--digits", 2))]
        for points in (10, 12):
            self.write("t.tex", rf"\documentclass[{points}pt]{{article}}\usepackage{{booktabs,longtable}}"
                       + "\\begin{document}\n" + "\n".join(tables) + "\\end{document}\n")
            log = self.shell("pdflatex -halt-on-error -interaction=nonstopmode -draftmode t.tex")
            self.assertNotRegex(log, "Overfull .hbox .*alignment")

    def test_misuse_names_the_option(self):
        for options in (("--columns", "trails"), ("--digits", "-1"), ("--digits", 2, "--format", "csv"),
                        ("--brief", "--measure", "mse")):
            self.assertIn(options[0], self.simrun("summary", "s.h5", *options, status=2).stderr)


if __name__ == "__main__":
    unittest.main()
