"""The results file as other programs and later releases see it."""
import csv
import json
import math
import re
import shutil
import subprocess
import sys
import unittest

import h5py

from harness import ROOT
from stored_study import StoredStudyTest, study

# Written by release 0.1.0, and never to be written again: every later release must open them.
FIXTURES = ROOT / "tests" / "fixtures"
MANUAL = (ROOT / "docs" / "reference" / "results-format.md").read_text()


def rows_of(file, name):
    columns = {key: (column.asstr() if column.dtype.kind == "S" else column)[:].tolist()
               for key, column in file[name].items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def comparable(value):
    try:
        return "NA" if math.isnan(float(value)) else float(value)
    except ValueError:
        return value


class FormatTest(StoredStudyTest):
    def assert_export_shows(self, path, table, *options):
        with h5py.File(path) as file:
            cells = rows_of(file, "cells")
            stored = [{"estimand": "rho", **cells[row["cell"]], **row} for row in rows_of(file, table)]
        exported = list(csv.DictReader(self.export(path, *options).splitlines()))
        self.assertGreater(len(exported), 0)
        for row in exported:
            row.pop("size", None)  # drawn again, not stored
        self.assertEqual([{key: comparable(value) for key, value in row.items()} for row in exported],
                         [{key: comparable(row[key]) for key in exported[0]} for row in stored])

    def test_the_fixture_of_format_1_opens_whole(self):
        fixture = FIXTURES / "format-1.h5"
        self.assert_export_shows(fixture, "estimates")
        self.assert_export_shows(fixture, "trials", "--trials")
        self.assertEqual(self.status(fixture, status=0)["done"], 12)
        self.assertIn("coverage", self.simrun("summary", fixture).stdout)

        self.export(fixture, "--snapshot", "copy.h5")
        with h5py.File(fixture) as old, h5py.File(self.folder / "copy.h5") as new:
            self.assertEqual(old.attrs["format_version"], 1)
            for table in ("cells", "progress", "estimates", "replicates", "trials", "weights", "builds"):
                for name, column in old[table].items():
                    self.assertGreater(len(column), 0)
                    self.assertEqual(column[:].tobytes(), new[table][name][:].tobytes(), f"{table}/{name}")

    def test_a_journal_of_format_1_opens(self):
        shutil.copy(FIXTURES / "format-1.journal", self.folder / "killed.h5.journal")
        for options in ([], ["--trials"]):
            self.assertEqual(self.export("killed.h5", *options),
                             self.export(FIXTURES / "format-1.h5", *options))

    def test_a_new_file_has_what_the_manual_lists(self):
        self.write("study.json", study(prediction={"trials": 1}))
        self.run_study("out.h5", "--seed", 5)
        self.assert_export_shows(self.folder / "out.h5", "estimates")
        with h5py.File(self.folder / "out.h5") as file:
            tables = re.findall(r"^\| `/(\w+)` \|.*\|(.*)\|$", MANUAL, re.MULTILINE)
            self.assertEqual({name for name, _ in tables} | {"config"}, set(file))
            for name, columns in tables:
                factors = ["violation", "trials", "trial_size"] if name == "cells" else []
                columns_held = [column for column in file[name] if not column.startswith("error.")]
                self.assertEqual(columns_held, re.findall(r"`(\w+)`", columns) + factors)
            for attribute in file.attrs:
                self.assertIn(f"`{attribute}`", MANUAL)
            self.assertIn(file.attrs["program_commit"], self.simrun("--version").stdout)
            self.write("study.json", json.loads(file["config"][()]))
        self.assertEqual(self.unbroken_export(), self.export("out.h5"))

    def test_a_later_format_is_refused_by_name(self):
        shutil.copy(FIXTURES / "format-1.h5", self.folder / "later.h5")
        with h5py.File(self.folder / "later.h5", "r+") as file:
            file.attrs["format_version"] = 2
        self.assertIn("newer release", self.simrun("status", "later.h5", status=2).stderr)

    def test_awkward_names_stay_text(self):
        labels = {"é, \"x\"": {"sd_direct": 0.05}, "<b>": {"sd_direct": 0.1}}
        self.write("study.json", study(design={"a/b%": labels, "trials": 4, "trial_size": 60}))
        rows = list(csv.DictReader(self.unbroken_export().splitlines()))
        self.assertEqual({row["a/b%"] for row in rows}, set(labels))
        with h5py.File(self.folder / "unbroken.h5") as file:
            self.assertEqual(list(file["cells/a%2Fb%25"].asstr()), list(labels))

    def check_manual_lines(self, language, interpreter):
        self.write("study.json", study(name="quick", design__trials=[6, 9], truth__trial_size=1000))
        self.simrun("study.json")
        summary = csv.DictReader(self.simrun("summary", "results/quick.h5", "--format",
                                             "csv").stdout.splitlines())
        shares = [float(row["value"]) for row in summary
                  if (row["trials"], row["method"], row["measure"]) == ("6", "wald", "coverage_all")]
        script = self.write("lines", re.search(f"```{language}\n(.*?)```", MANUAL, re.DOTALL).group(1))
        printed = subprocess.run([interpreter, script], cwd=self.folder, capture_output=True, text=True)
        self.assertEqual(printed.returncode, 0, printed.stderr)
        self.assertAlmostEqual(float(printed.stdout), sum(shares) / len(shares), places=6)

    def test_the_manuals_python_lines(self):
        self.check_manual_lines("python", sys.executable)

    def test_the_manuals_r_lines(self):
        probe = ["Rscript", "-e", "stopifnot(nzchar(system.file(package = 'hdf5r')))"]
        if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode != 0:
            self.skipTest("needs r-cran-hdf5r")
        self.check_manual_lines("r", "Rscript")


if __name__ == "__main__":
    unittest.main()
