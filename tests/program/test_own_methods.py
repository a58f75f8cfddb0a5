"""Scoring the user's own estimates with --with."""
import csv
import io
import unittest

from harness import ProgramTest

STUDY = {"replicates": 12, "scenario": {"type": "proof-of-concept"},
         "design": {"setting": {"NA": {"sd_direct": 0.05}, "=high": {"sd_direct": 0.2}},
                    "sd_slope": [0.1 + 0.2], "trials": [4, 8], "trial_size": 100},
         "indices": {"raw": {"column": "S"}, "fit": {"learner": {"type": "glm", "formula": "S * X1"}}},
         "inference": {"methods": ["wald", "percentile"], "bootstrap": 200},
         "truth": {"method": "quadrature"}}


def read_rows(text):
    return list(csv.DictReader(text.splitlines()))


def measures(rows, method):
    return [{**row, "method": ""} for row in rows
            if row["method"] == method and not row["measure"].startswith("cause_")]


class OwnMethodsTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.simrun(self.write("s.json", STUDY), "--out", "s.h5")
        self.rows = [{**row, "method": "mine"} for row in read_rows(self.simrun("export", "s.h5").stdout)
                     if row["method"] == "percentile"]

    def save(self, rows, name="mine.csv"):
        text = io.StringIO()
        writer = csv.DictWriter(text, rows[0].keys(), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        return self.write(name, text.getvalue())

    def summary(self, rows, *options):
        done = self.simrun("summary", "s.h5", "--format=csv", "--with", self.save(rows), *options)
        return read_rows(done.stdout)

    def test_a_copy_of_a_stored_method_scores_as_that_does_in_any_row_order(self):
        self.assertTrue({"NA", "-Inf"} & {row["lower"] for row in self.rows})
        summary = self.summary([{**row, "sd_slope": "0.3"} for row in reversed(self.rows)])
        self.assertTrue(measures(summary, "mine"))
        self.assertEqual(measures(summary, "mine"), measures(summary, "percentile"))
        plain = read_rows(self.simrun("summary", "s.h5", "--format=csv", "--compare=percentile,wald").stdout)
        self.assertEqual(measures(summary, "wald"), measures(plain, "wald"))
        self.assertTrue(measures(summary, "mine - wald"))
        self.assertEqual(measures(summary, "mine - wald"), measures(plain, "percentile - wald"))
        chosen = self.summary(self.rows, "--compare", "wald,mine", "--method", "mine")
        self.assertEqual({row["method"] for row in chosen}, {"mine", "wald - mine"})

    def test_missing_and_empty_rows_are_undefined_and_counted(self):
        empty = dict.fromkeys(("estimate", "se", "lower", "upper"), "")
        given = {"estimate": 0, "se": "NA", "lower": -1, "upper": 1}
        rows = [{**row, **(empty if int(row["replicate"]) < 5 else given)} for row in self.rows
                if int(row["replicate"]) >= 3]
        values = {row["measure"]: float(row["value"].replace("NA", "nan"))
                  for row in self.summary(rows, "--cell", "3", "--index", "raw") if row["method"] == "mine"}
        for measure, twelfths in {"undefined": 5, "coverage": 12, "coverage_all": 7, "cause_not_supplied": 3,
                                  "cause_method_failed": 2}.items():
            self.assertAlmostEqual(values[measure], twelfths / 12, msg=measure)

    def test_a_duplicate_or_foreign_row_is_refused_by_its_line(self):
        for change, words in [({}, "duplicate of mine.csv, line 2"), ({"replicate": 12}, "no replicate 12"),
                              ({"replicate": 0.5}, "no replicate"), ({"replicate": ""}, "no replicate"),
                              ({"trials": 5}, "unknown level '5'"), ({"index": "rwa"}, "did you mean 'raw'"),
                              ({"method": "wald"}, "another name"), ({"method": ""}, "blank"),
                              ({"method": "b", "lower": 1, "upper": 0}, "above the upper"),
                              ({"method": "b", "se": -1}, "negative"), ({"estimate": "high"}, "'high'")]:
            with self.subTest(change):
                self.save([*self.rows[:3], {**self.rows[0], **change}])
                error = self.simrun("summary", "s.h5", "--with", "mine.csv", status=2).stderr
                self.assertIn("mine.csv, line 5", error)
                self.assertIn(words, error)

    def test_the_report_draws_them_beside_the_stored_methods(self):
        second = self.save([{**row, "method": "<i>other"} for row in self.rows], "other.csv")
        self.simrun("report", "s.h5", "--out", "out", "--with", self.save(self.rows), "--with", second)
        page = (self.folder / "out/index.html").read_text(encoding="utf-8")
        for name in "mine", "&lt;i&gt;other":
            self.assertRegex(page, f"<li>For rho[^<]* {name}[ ,]")
        self.assertIn("mine for the index raw minus Wald for the index raw", page)
        self.assertEqual(list(self.folder.glob("out/.*")), [])


if __name__ == "__main__":
    unittest.main()
