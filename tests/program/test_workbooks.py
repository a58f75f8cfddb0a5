"""Workbooks as programs other than a spreadsheet write them."""
import unittest
import zipfile
from unittest import mock

from harness import ProgramTest, warning_codes

ROWS = [(j, i % 2, 3 + i * 5 % 7 + j * (i % 2), 9 + i * 3 % 11 + j * j * (i % 2)) for j in range(1, 5)
        for i in range(30)]
CONFIG = {"indices": {"g": {"column": "S"}}, "inference": {"methods": ["wald"]}}


def config(file, **keys):
    return CONFIG | {"data": {"file": file, "trial": "trial", "treatment": "Z", "outcome": "Y", **keys}}


def number(value):
    return f"<c><v>{value}</v></c>"


def inline(value):
    return f'<c t="inlineStr"><is><t>{value}</t></is></c>'


class WorkbookTest(ProgramTest):
    def setUp(self):
        super().setUp()
        rows = [dict(zip(("trial", "Z", "S", "Y"), row)) for row in ROWS]
        self.clean = self.analyse(config("d.csv"), rows)["indices"]["g"]["trials"]

    def save(self, last_cell, calculation=""):
        """`last_cell` gives the XML of a row's outcome. Style 1 is a date."""
        rows = ["".join(map(inline, ("trial", "Z", "S", "Y")))]
        rows += ["".join(map(number, row[:3])) + last_cell(row[3]) for row in ROWS]
        with zipfile.ZipFile(self.folder / "d.xlsx", "w", zipfile.ZIP_DEFLATED) as book:
            book.writestr("xl/workbook.xml", f'<workbook><sheet name="d" id="a"/>{calculation}</workbook>')
            book.writestr("xl/_rels/workbook.xml.rels",
                          '<all><Relationship Id="a" Type="/worksheet" Target="d.xml"/>'
                          '<Relationship Id="b" Type="/styles" Target="styles.xml"/></all>')
            book.writestr("xl/styles.xml", '<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs>')
            book.writestr("xl/d.xml", "<sheetData>" + "".join(f"<row>{row}</row>"
                                                              for row in rows) + "</sheetData>")

    def assert_clean(self, **keys):
        result = self.analyse(config("d.xlsx", **keys))
        self.assertEqual(result["indices"]["g"]["trials"], self.clean)
        self.assertNotIn("uncalculated_formulas", warning_codes(result))

    def test_formulas_that_were_never_calculated(self):
        flag = '<calcPr fullCalcOnLoad="1"/>'
        self.save(lambda y: f"<c><f>X</f><v>{y}</v></c>", flag)
        self.assert_clean()
        for cell in "<c><f>X</f><v>0</v></c>", "<c><f>X</f><v/></c>", '<c t="str"><f>X</f><v/></c>':
            self.save(lambda y: cell, flag)
            self.assertRegex(self.simrun("analyze", "a.json", status=2).stderr, "column 'Y'.*formula")
        self.save(lambda y: "<c><f>X</f><v>0</v></c>" if y % 2 else number(y))
        self.assertIn("uncalculated_formulas", warning_codes(self.analyse(config("d.xlsx"))))

    def test_a_cell_with_both_a_string_and_a_value(self):
        for cell in '<c t="inlineStr"><v>7</v><is><t>{}</t></is></c>', "<c><v>{}</v><is><t>7</t></is></c>":
            self.save(cell.format)
            self.assert_clean()

    def test_a_duration_that_is_shown_as_a_date(self):
        self.save('<c s="1"><v>{}</v></c>'.format)
        self.assert_clean(prepare=[{"filter": "Y < 100"}])

    def test_a_long_fraction_of_a_second(self):
        midnight = "T00:00:00." + "0" * 40
        self.save(lambda y: f'<c t="d"><v>2021-0{1 + (y - 1) // 31}-{1 + (y - 1) % 31:02}{midnight}</v></c>')
        self.assert_clean(prepare=[{"derive": "Y", "as": "Y - '2020-12-31'"}])

    def test_zip64(self):
        with mock.patch.object(zipfile, "ZIP64_LIMIT", 0):
            self.save(number)
        self.assertIn(b"\xff" * 8, (self.folder / "d.xlsx").read_bytes())
        self.assert_clean()


if __name__ == "__main__":
    unittest.main()
