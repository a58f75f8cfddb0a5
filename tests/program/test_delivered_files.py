"""Files as they are delivered give the result of their clean copy, or say what is wrong."""
import datetime
import io
import random
import subprocess
import unittest
import zipfile

import openpyxl
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from harness import SIMRUN, ProgramTest, warning_codes

TIMED = {"time": "days", "event": "event", "horizon": 30}
FROM_DATES = [{"derive": "days", "as": "end - start"}]


def participants():
    dice, rows = random.Random(5), []
    for boost, trial in enumerate(["Köln", "Lyon", "Oslo", "Pécs"]):
        for i in range(60):
            start, days = (
                datetime.date(2021, 1, 1) + datetime.timedelta(dice.randrange(200)),
                dice.randrange(1, 60),
            )
            rows.append(
                {
                    "trial": trial,
                    "Z": i % 2,
                    "S": round(dice.gauss(boost * (i % 2), 1), 3),
                    "days": days,
                    "event": int(dice.random() < 0.6),
                    "start": start,
                    "end": start + datetime.timedelta(days),
                }
            )
    return rows


ROWS = participants()


def config(file="d.csv", outcome=TIMED, index=None, **keys):
    return {"data": {"file": file, "trial": "trial", "treatment": "Z", "outcome": outcome, **keys},
            "indices": {"g": index or {"column": "S"}}, "inference": {"methods": ["wald"]},
            "effects": {"bootstrap": 20} if isinstance(outcome, dict) else {"contrast": "log_ratio"}}


def text(separator, rows=ROWS, width=0):
    return "".join(separator.join(f"{str(cell):>{width}}" for cell in cells) + "\n"
                   for cells in [rows[0].keys(), *(row.values() for row in rows)])


class SameResultTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.clean = self.analyse(config(), ROWS)["indices"]["g"]["trials"]

    def assert_clean(self, asked, rows=None):
        result = self.analyse(asked, rows)
        self.assertEqual(result["indices"]["g"]["trials"], self.clean)
        self.assertEqual(result["warnings"], [])

    def test_a_workbook_with_titles_an_offset_table_and_either_date_system(self):
        for epoch in CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904:
            book = openpyxl.Workbook()
            book.epoch = epoch
            book.active["A1"] = "Read me"
            sheet = book.create_sheet("Data")
            sheet["B1"] = "Listing 16.2"
            sheet.merge_cells("B1:E1")
            for number, cells in enumerate([ROWS[0].keys(), *(row.values() for row in ROWS)], 4):
                for column, cell in enumerate(cells, 3):
                    sheet.cell(number, column, cell)
            book.save(self.folder / "d.xlsx")
            steps = [*FROM_DATES, {"filter": "start >= '2021-01-01' & start < '2021-07-20'"}]
            for keys in {}, {"sheet": "Data"}, {"sheet": 2}:
                self.assert_clean(config("d.xlsx", prepare=steps, **keys))
        refused = self.simrun("analyze", self.write("a.json", config("d.xlsx", sheet="data2")), status=2)
        self.assertIn("Data", refused.stderr)

    def test_a_sheet_that_unpacks_past_the_limit_is_refused(self):
        book, packed = openpyxl.Workbook(), io.BytesIO()
        book.save(packed)
        with zipfile.ZipFile(packed) as source, zipfile.ZipFile(self.folder / "d.xlsx", "w") as target:
            for name in source.namelist():
                target.writestr(name, source.read(name), zipfile.ZIP_DEFLATED)
            target.getinfo("xl/worksheets/sheet1.xml").file_size = 2**31 - 1
        self.assertIn(
            "limit", self.simrun("analyze", self.write("a.json", config("d.xlsx")), status=2).stderr
        )

    def test_dates_in_each_spelling(self):
        for form, keys in (("%Y-%m-%d", {}), ("%d%b%Y", {}), ("%d/%m/%Y", {}), ("%m/%d/%Y", {}),
                           ("%Y-%m-%dT08:00:00", {}), ("%Y%m%d", {"date_format": "%Y%m%d"})):
            with self.subTest(form):
                rows = [
                    row | {key: row[key].strftime(form).upper() for key in ("start", "end")} for row in ROWS
                ]
                self.assert_clean(config(prepare=FROM_DATES, **keys), rows)

    def test_dates_whose_order_nothing_shows_ask_for_the_format(self):
        self.write("d.csv", text(",", [row | {"start": "01/02/2021", "end": "03/04/2021"} for row in ROWS]))
        refused = self.simrun("analyze", self.write("a.json", config(prepare=FROM_DATES)), status=2)
        self.assertIn("date_format", refused.stderr)

    def test_spaces_footnotes_encodings_and_standard_input(self):
        for content, encoding in ((text(" "), None), (text(" ", width=12), None), (text(";"), "ISO-8859-2"),
                                  (text(",") + "\nSource: the clinical study reports\n", None)):
            (self.folder / "d.txt").write_bytes(content.encode(encoding or "utf-8"))
            self.assert_clean(config("d.txt", **({"encoding": encoding} if encoding else {})))
        piped = subprocess.run([SIMRUN, "analyze", self.write("a.json", config("absent.csv")), "--data", "-"],
                               input=text(","), capture_output=True, text=True, check=True)
        self.assertIn("240 rows of 4 trials", piped.stdout)

    def test_adam_with_one_row_for_each_participant_and_parameter(self):
        rows = [{"trial": row["trial"], "Z": row["Z"], "USUBJID": f"{i:03}", "PARAMCD": code, "AVAL": value,
                 "CNSR": censored, "DTYPE": kind}
                for i, row in enumerate(ROWS)
                for code, value, censored, kind in (("OS", row["days"], (1 - row["event"]) * (1 + i % 3), ""),
                                                    ("TITER", row["S"], "", ""), ("TITER", 0, "", "LOCF"))]
        steps = [
            {"filter": "DTYPE == ''"},
            {"widen": ["AVAL", "CNSR"], "by": "PARAMCD", "participant": "USUBJID"},
        ]
        self.assert_clean(config(outcome={"time": "AVAL_OS", "censored": "CNSR_OS", "horizon": 30},
                                 index={"column": "AVAL_TITER"}, prepare=steps), rows)


class MeaningTest(ProgramTest):
    def test_each_likely_misreading_draws_its_warning(self):
        fitted = {"learner": {"type": "glm", "formula": "S + dose"}}
        for code, asked, change in (
            ("reversed_event", config(outcome=TIMED | {"event": "CNSR"}), lambda row: {"CNSR": row["event"]}),
            ("coded_one_two", config(outcome="event"), lambda row: {"event": row["event"] + 1}),
            ("flag_or_blank", config(outcome="event"), lambda row: {"event": "Y" * row["event"]}),
            ("numbers_with_units", config(index=fitted), lambda row: {"dose": f"{row['days'] // 6} mg"}),
            ("several_parameters", config(), lambda row: {"PARAMCD": ("OS", "PFS")[row["days"] % 2]}),
            (
                "commented_rows",
                config(),
                lambda row: {"trial": "#" * (row["trial"] == "Oslo") + row["trial"]},
            ),
        ):
            with self.subTest(code):
                self.assertIn(code, warning_codes(self.analyse(asked, [row | change(row) for row in ROWS])))

    def test_estimates_warn_of_a_pooled_row_and_of_ratios_for_logs(self):
        rows = [
            {"trial": f"T{j}", "alpha": a, "beta": b, "se_alpha": 0.1, "se_beta": 0.1}
            for j, (a, b) in enumerate([(-0.6, -0.4), (-0.4, -0.35), (-0.1, -0.15), (0.1, 0.1), (-0.3, -0.1)])
        ]
        asked = {"estimates": {"file": "d.csv", "correlation": 0.3, "contrast": "log_ratio"}}
        self.assertEqual(warning_codes(self.analyse(asked, rows)), [])
        pooled = {"trial": "Overall", "alpha": -0.26, "beta": -0.18, "se_alpha": 0.045, "se_beta": 0.045}
        self.assertEqual(warning_codes(self.analyse(asked, [pooled, *rows])), ["pooled_row"])
        self.assertIn(
            "ratios_for_logs",
            warning_codes(self.analyse(asked, [row | {"beta": 2.718 ** row["beta"]} for row in rows])),
        )


if __name__ == "__main__":
    unittest.main()
