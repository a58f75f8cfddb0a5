"""Every row of a file is accounted for, and samples, assays and categories mean what they seem to."""
import json
import math
import random
import subprocess
import unittest

from harness import SIMRUN, ProgramTest, warning_codes

WEIGHTED = {"column": "S", "weights": "w"}


def config(index=None, effects=None, **keys):
    return {"data": {"file": "d.csv", "trial": "trial", "treatment": "Z", "outcome": "Y", **keys},
            "indices": {"g": index or {"column": "S"}}, "inference": {"methods": ["wald"]},
            "leave_one_out": False,
            "effects": effects or ({"estimator": "standardized", "bootstrap": 40} if index == WEIGHTED
                                   else {})}


def model(formula):
    return {"learner": {"type": "glm", "formula": formula}}


def measured(size=60, seed=1):
    dice = random.Random(seed)
    rows = [{"trial": f"T{j}", "Z": i % 2, "S": dice.gauss(j * (i % 2), 1)} for j in range(5)
            for i in range(size)]
    return [row | {"Y": dice.gauss(row["S"], 1)} for row in rows]


def cohort():
    """Ten trials in which the marker is a strong surrogate. `drawn` marks a case-cohort sample."""
    dice, rows = random.Random(4), []
    for j in range(10):
        for i in range(1000):
            s = dice.gauss(0.4 * (j - 3) * (i % 2), 0.3)
            case = int(dice.random() < 0.4 - 0.12 * s)
            rows.append({"trial": j, "Z": i % 2, "S": round(s, 3), "Y": case, "w": 1 if case else 2,
                         "drawn": int(case or dice.random() < 0.5)})
    return rows


class AccountTest(ProgramTest):
    def assert_accounted(self, result, lines, rows_of):
        index = next(iter(result["indices"].values()))
        listed = result["input"]["dropped"] + index["left_out"]
        used = sum(map(rows_of, index["trials"] + index["holdout"]))
        self.assertEqual(result["input"]["rows"], lines)
        self.assertEqual(used + result["input"]["rows_joined"] + sum(one["rows"] for one in listed), lines)
        named = [line for one in listed for line in one["lines"]]
        self.assertEqual(len(named), len(set(named)))
        self.assertTrue(all(one["reason"] for one in listed))

    def test_participants_are_used_or_listed(self):
        for seed in range(12):
            dice = random.Random(seed)
            rows = [row | {"keep": dice.choice([1, 1, 1, 1, 0, ""])} for row in measured(30, seed)]
            rows += [rows[0] | {"trial": "lone", "keep": 1}]
            rows = [{key: "" if dice.random() < 0.04 else cell for key, cell in row.items()} for row in rows]
            asked = config(dice.choice([None, model("S")]), prepare=[{"filter": "keep == 1"}],
                           holdout=["T0"][:seed % 2])
            self.assert_accounted(self.analyse(asked, rows), len(rows), lambda trial: trial["rows"])

    def test_estimates_are_used_or_listed(self):
        for seed in range(12):
            dice = random.Random(seed)
            rows = [{"trial": f"T{j}", "alpha": dice.gauss(0, 1), "beta": dice.gauss(0, 1), "se_alpha": 0.1,
                     "se_beta": 0.1, "year": 2000 + j, "of": dice.choice(["", "", "", "A", "B"])}
                    for j in range(24)]
            rows = [{key: "" if dice.random() < 0.05 else cell for key, cell in row.items()} for row in rows]
            asked = {"estimates": {"file": "d.csv", "correlation": 0, "prepare": [{"filter": "year > 2002"}],
                                   "shared_control": "of"}, "inference": {"methods": ["wald"]},
                     "leave_one_out": False}
            self.assert_accounted(self.analyse(asked, rows), len(rows), lambda trial: 1)
        self.assertIn("the filter year > 2002 is false", self.simrun("analyze", "a.json", "--details").stdout)

    def test_what_a_filter_drops_may_hold_anything(self):
        rows = [row | {"status": "ok"} for row in measured()]
        clean = self.analyse(config(), rows)["indices"]["g"]["trials"]
        odd = [{"trial": "T1", "Z": "screened", "S": "not done", "Y": "1,234.5", "status": "out"},
               {"trial": "T2", "Z": 1, "S": 1000, "Y": "died", "status": "ok"},
               {"trial": "Total", "Z": 150, "S": 1, "Y": 2, "status": "out"}]
        for steps in ([{"filter": "status == 'ok' & S < 99"}],
                      [{"derive": "in", "as": "status == 'ok'"}, {"filter": "`in`"}, {"filter": "S < 99"}]):
            result = self.analyse(config(prepare=steps), odd[:2] + rows + odd[2:])
            self.assertEqual(result["indices"]["g"]["trials"], clean)
            self.assertEqual(sorted(line for one in result["input"]["dropped"] for line in one["lines"]),
                             [2, 3, 304])
        piped = subprocess.run([SIMRUN, "analyze", "a.json", "--data", "-", "--format", "json"],
                               cwd=self.folder,
                               input=(self.folder / "d.csv").read_bytes(), capture_output=True, check=True)
        self.assertEqual(json.loads(piped.stdout)["indices"]["g"]["trials"], clean)
        self.write("a.json", config(prepare=steps[:2]))
        self.assertIn("line 3, column 'Y': 'died'", self.simrun("analyze", "a.json", status=2).stderr)

    def test_a_later_filter_spares_earlier_steps_its_rows(self):
        rows = [row | {"status": "ok", "age": 40} for row in measured()]
        clean = self.analyse(config(), rows)["indices"]["g"]["trials"]
        odd = {"trial": "t1", "Z": 1, "S": "not done", "Y": 1, "status": "out", "age": "old"}
        evaluable = {"filter": "status == 'ok'"}
        for steps in ([{"filter": "age > 18"}, evaluable], [{"filter": "age > 18 & status == 'ok'"}],
                      [{"derive": "S", "as": "S * 1"}, {"filter": "S < 99"}, evaluable],
                      [{"filter": "age > 18 & S != 'not done'"}]):
            result = self.analyse(config(prepare=steps), rows[:9] + [odd] + rows[9:])
            self.assertEqual(result["indices"]["g"]["trials"], clean)
            self.assertEqual([one["lines"] for one in result["input"]["dropped"]], [[11]])


class SampleTest(ProgramTest):
    def test_each_misread_sample_bars_strong(self):
        sample = [row if row["drawn"] else row | {"S": "", "w": ""} for row in cohort()]
        for code, index, rows in (
            (None, WEIGHTED, sample),
            (None, WEIGHTED, [row | {"w": row["w"] and row["w"] / 2} for row in sample]),
            (None, None, [row | {"S": ""} if i % 7 < 3 else row for i, row in enumerate(cohort())]),
            ("missing_by_outcome", None, sample),
            ("missing_by_outcome", None, sample[:1000] + cohort()[1000:]),
            ("missing_by_outcome", WEIGHTED, [row | {"w": row["w"] and 1} for row in sample]),
            ("sampled_rows_only", WEIGHTED, [row for row in sample if row["drawn"]]),
            ("probabilities_as_weights", WEIGHTED,
             [row | {"w": row["w"] and 1 / row["w"]} for row in sample]),
            ("probabilities_as_weights", WEIGHTED,
             [row | {"w": row["w"] and 100 / row["w"]} for row in sample]),
        ):
            with self.subTest(code):
                result = self.analyse(config(index), rows)
                verdict = result["indices"]["g"]["verdict"]
                self.assertLessEqual(verdict["upper"], -0.85)
                self.assertEqual((set(warning_codes(result)) - {"little_overlap"}, verdict["rating"]),
                                 ({code}, "undecided") if code else (set(), "strong"))

    def test_a_filter_for_the_measured_rows_hides_nothing(self):
        by_outcome = [row | {"S": row["S"] if row["drawn"] else ""} for row in cohort()]
        by_chance = [row | {"S": ""} if i % 7 < 3 else row for i, row in enumerate(cohort())]
        for keep, rows, warned in (("!is.na(S)", by_outcome, True), ("drawn", by_outcome, True),
                                   ("!is.na(S)", by_chance, False), ("S < 0.5", cohort(), False)):
            result = self.analyse(config(prepare=[{"filter": keep}]), rows)
            self.assertEqual("missing_by_outcome" in warning_codes(result), warned, keep)

    def test_scattered_gaps_that_add_up(self):
        for chance, warned in (0.15, True), (0.02, False):
            dice = random.Random(2)
            rows = [row | {f"M{k}": "" if dice.random() < chance else dice.gauss(0, 1) for k in range(5)}
                    for row in measured(200)]
            result = self.analyse(config(model("S + columns(M0, M4)")), rows)
            self.assertEqual("many_rows_lost" in warning_codes(result), warned)


class ValuesTest(ProgramTest):
    def codes(self, cells, formula="S + x", **keys):
        rows = [row | {"x": cells(i)} for i, row in enumerate(measured())]
        return warning_codes(self.analyse(config(model(formula), **keys), rows))

    def test_dilutions_between_two_limits(self):
        rows = [row | {"S": 5 * 2 ** min(max(round(row["S"] + 2), 0), 7)} for row in measured()]
        clean = self.analyse(config(), [row | {"S": min(row["S"], 320)}
                                        for row in rows])["indices"]["g"]["trials"]
        spelt = {5: "<1:10", 20: "1 in 20", 40: "1/40", 160: "'1 : 160", 80: "80", 640: ">1:320"}
        rows = [row | {"S": spelt.get(row["S"], f"1:{row['S']}")} for row in rows]
        steps = [{"dilutions": "S"}, {"floor": "S", "limit": 10, "scale": "linear", "codes": ["<1:10"]},
                 {"ceiling": "S", "limit": 320, "scale": "linear", "codes": [">1:320"]}]
        for order in steps, steps[::-1]:
            self.assertEqual(self.analyse(config(prepare=order), rows)["indices"]["g"]["trials"], clean)
        for missing, key in (0, "dilutions"), (2, "ceiling"):
            self.write("a.json", config(prepare=steps[:missing] + steps[missing + 1:]))
            self.assertIn(f'"{key}" step', self.simrun("analyze", "a.json", status=2).stderr)

    def test_dilutions_as_categories_but_not_allocations(self):
        self.assertIn("numbers_with_units", self.codes(lambda i: f"1:{10 * 2 ** (i % 5)}"))
        self.write("a.json", config(model("log(x)")))
        self.assertIn('"dilutions" step', self.simrun("analyze", "a.json", status=2).stderr)
        self.assertNotIn("numbers_with_units", self.codes(lambda i: f"1:{1 + i % 3}"))

    def test_words_for_a_limit_name_its_step(self):
        for word, step in ("ULOQ", "ceiling"), ("2560+", "ceiling"), ("BLQ", "floor"):
            rows = [row | {"S": word} if i == 5 else row for i, row in enumerate(measured())]
            self.assertRaisesRegex(AssertionError, f'"{step}" step', self.analyse, config(), rows)

    def test_a_stray_level_but_not_a_rare_one(self):
        for usual, rare, stray in (("female", "female.", True), ("female", "femlae", True),
                                   ("female", "F", True), ("female", "(female)", True),
                                   ("female", "female†", True), ("(0,5]", "[0,5)", False),
                                   ("non-smoker", "nonsmoker", True), ("Stage II", "Stage III", False),
                                   ("ER+", "ER-", False), ("Site A", "Site B", False),
                                   ("Zambia", "Gambia", False)):
            codes = self.codes(lambda i: rare if i in (7, 90) else (usual, "male")[i // 2 % 2])
            self.assertEqual("stray_level" in codes, stray, rare)

    def test_a_rare_country_is_no_slip(self):
        usual = "Iran", "Peru", "Chile", "Mali"
        self.assertNotIn("stray_level", self.codes(lambda i: "Iraq" if i == 7 else usual[i // 2 % 4]))

    def test_a_stray_level_that_a_filter_drops(self):
        for keep, warned in ("x == 'female'", True), ("x != 'female.'", False), ("x == 'male'", False):
            codes = self.codes(lambda i: "female." if i == 7 else ("female", "male")[i // 2 % 2], "S",
                               prepare=[{"filter": keep}])
            self.assertEqual("stray_level" in codes, warned, keep)

    def test_a_code_for_missing_but_not_a_large_value(self):
        self.assertIn("missing_code", self.codes(lambda i: 999 if i == 5 else 20 + i % 60))
        self.assertIn("missing_code", self.codes(lambda i: -9 if i == 5 else 20 + i % 60))
        self.assertIn("missing_code", self.codes(lambda i: 9 if i == 5 else i // 2 % 2))
        self.assertNotIn("missing_code", self.codes(lambda i: 98 if i == 5 else 20 + i % 60))
        self.assertNotIn("missing_code", self.codes(lambda i: 999 if i == 5 else round(math.exp(i % 7))))

    def test_dates_as_numbers_and_as_categories(self):
        self.assertIn("date_as_number", self.codes(lambda i: f"2021-03-{1 + i % 27:02}"))
        self.assertIn("date_as_number", self.codes(lambda i: 20210301 + i % 27, "S + days",
                                                   prepare=[{"derive": "days", "as": "x - 20210301"}]))

    def test_arms_that_seem_reversed(self):
        rows = [row | {"placebo": 1 - row["Z"], "TRT01PN": 2 - row["Z"],
                       "TRT01P": ("Placebo", "Drug")[row["Z"]]}
                for row in measured()]
        for column, control in ("placebo", 1), ("TRT01PN", 2):
            self.assertIn("reversed_arms", warning_codes(self.analyse(config(treatment=column), rows)))
            self.assertNotIn("reversed_arms",
                             warning_codes(self.analyse(config(treatment=column, control=control))))

    def test_text_in_the_wrong_encoding(self):
        for word, written, stated, garbled in (("試験", "shift_jis", {}, True), ("Köln", "cp1252", {}, False),
                                               ("Köln", "utf-8", {"encoding": "Windows-1252"}, True),
                                               ("試験", "shift_jis", {"encoding": "Shift_JIS"}, False)):
            lines = "".join(f"{word}{row['trial']},{row['Z']},{row['S']},{row['Y']}\n" for row in measured())
            (self.folder / "d.csv").write_bytes(("trial,Z,S,Y\n" + lines).encode(written))
            self.assertEqual("garbled_text" in warning_codes(self.analyse(config(**stated))), garbled)


if __name__ == "__main__":
    unittest.main()
