"""A design that lists its cells."""
import unittest

from harness import ProgramTest

STUDY = {"replicates": 5, "scenario": {"type": "proof-of-concept"}, "indices": {"raw": {"column": "S"}},
         "inference": {"methods": ["wald"]}}
CROSS = {"sd_direct": [0.05, 0.2], "trials": [4, 8], "trial_size": 100}
CELLS = [{"sd_direct": 0.2, "trials": 8, "trial_size": 100},
         {"trials": 4, "sd_direct": 0.05, "trial_size": 100},
         {"sd_direct": 0.2, "trials": 4, "trial_size": 100}]


class ListedCellsTest(ProgramTest):
    def run_design(self, design, out="s.h5", status=0):
        return self.simrun(self.write("s.json", {**STUDY, "design": design}), "--out", out, status=status)

    def export(self, file="s.h5"):
        return self.simrun("export", file).stdout.splitlines()

    def test_a_listed_cell_is_that_of_the_cross_and_extends_to_it(self):
        self.run_design(CROSS, "cross.h5")
        header, *rows = self.export("cross.h5")
        self.run_design(CELLS)
        self.assertEqual(self.export(), [header, *rows[15:], *rows[:5], *rows[10:15]])
        self.assertIn("computed 5 replicates", self.run_design(CROSS).stderr)
        self.assertEqual(self.export(), [header, *rows])
        self.assertIn("sd_direct = 0.05, trials = 8", self.run_design(CELLS, status=2).stderr)

    def test_text_labels_a_cell_and_the_report_leaves_gaps(self):
        self.run_design([{"case": name, **cell} for name, cell in zip(("high", "low", "high"), CELLS)])
        self.assertTrue(self.export()[1].startswith("high,0.2,8,100,0,"))
        self.simrun("report", "s.h5", "--out", "out")
        self.assertTrue((self.folder / "out/coverage.png").exists())
        self.assertIn("'case'", self.run_design(CELLS[:1] + [{"case": "a", **CELLS[1]}], status=2).stderr)

    def test_a_bad_cell_is_named(self):
        first = CELLS[0]
        for design, words in [([], "no cells"), ([first, first], "design[1]: sets the same numbers as "
                                                 "design[0]"),
                              ([first, {"trials": 4, "trial_size": 100}], "'sd_direct'"),
                              ([{"trials": 4}], "'trial_size'"), ([first, 3], "design[1]"),
                              ([{**first, "sd_direct": "0.1"}], "design[0].sd_direct"),
                              ([first, {**first, "trials": 2}], "design[1].trials"),
                              ({"cells": CELLS}, "make 'design' itself the list")]:
            with self.subTest(words):
                self.assertIn(words, self.run_design(design, status=2).stderr)


if __name__ == "__main__":
    unittest.main()
