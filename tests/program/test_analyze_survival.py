"""A case-cohort analysis of times to an event, against R, and its saved indices."""
import copy
import json
import math
import random
import subprocess
import unittest

from harness import ROOT, ProgramTest

COLUMNS = ["trial", "arm", "age", "sex", "titer", "second", "weight", "days", "event"]
CONFIG = {
    "data": {"file": "data.csv", "trial": "trial", "treatment": "arm", "holdout": ["E"],
             "outcome": {"time": "days", "event": "event", "horizon": 60}},
    "indices": {
        "titer": {"column": "titer", "weights": "weight"},
        "cox": {"learner": {"type": "cox", "formula": "sex + age + ns(titer, df = 2) + second + sex:second",
                            "truncate": 90},
                "weights": "weight"},
        "logistic": {"learner": {"type": "glm", "formula": "control_risk_logit + titer + sex"},
                     "weights": "weight"}},
    "effects": {"adjust": "age + sex", "contrast": "log_ratio", "bootstrap": 200},
    "inference": {"methods": ["wald"]}}


def participants():
    """Trial B is the largest, though it has the smallest share of sampled rows."""
    rng = random.Random(5)
    rows = []
    for number, trial in enumerate("ABCDEF"):
        for i in range(900 if trial == "B" else 700):
            arm, age, sex = i % 2, rng.randint(18, 80), rng.choice("FM")
            titer, second = rng.gauss(1 + arm * (0.3 + 0.3 * number), 0.5), rng.gauss(0, 1)
            hazard = 0.004 * (1 + number % 3) * math.exp(age / 100 - 0.8 * titer + 0.1 * second)
            onset = rng.expovariate(hazard)
            end = rng.uniform(20, 200)
            event = int(onset < end)
            weight = 1 if event else 5 if trial == "B" else 2
            marker = [titer, second, weight] if rng.random() < 1 / weight else ["NA"] * 3
            rows.append([trial, arm, age, sex, *marker, math.ceil(min(onset, end)), event])
    return rows


def by_trial(rows):
    return {row["trial"]: row for row in rows}


class SurvivalTest(ProgramTest):
    def write_rows(self, name, rows, columns=len(COLUMNS)):
        return self.write(name, "".join(",".join(map(str, row[:columns])) + "\n" for row in [COLUMNS, *rows]))

    def setUp(self):
        super().setUp()
        self.rows = participants()
        self.write_rows("data.csv", self.rows)
        self.config = copy.deepcopy(CONFIG)

    def analyze(self, *flags):
        config = self.write("a.json", self.config)
        return json.loads(self.simrun("analyze", config, "--format", "json", *flags).stdout)

    def refusal(self, *flags):
        return self.simrun("analyze", self.write("a.json", self.config), *flags, status=2).stderr

    def test_agrees_with_r(self):
        result = self.analyze()
        found = {}
        for name, index in result["indices"].items():
            for term, value in index["fit"].get("coefficients", {}).items():
                found[f"{name}/coefficient/{term.replace(' ', '')}"] = value
            for row in index["trials"] + index["holdout"]:
                found[f"{name}/alpha/{row['trial']}"] = row["alpha"]
                found[f"beta/{row['trial']}"] = row["beta"]
            found.update({f"{name}/auc/{row['trial']}": row["auc"] for row in index["roc"]})
        description = result["description"]
        for curve in description["incidence"][1::2]:
            for part in ("risk", "lower", "upper"):
                found[f"incidence/{part}/{curve['trial']}"] = curve[part][-1]
        for group in description["distributions"][0]["groups"][1::2]:
            found[f"mean_titer/{group['trial']}"] = group["mean"]

        script = ROOT / "tests/program/analysis_reference.R"
        printed = subprocess.run(["Rscript", script, self.folder / "data.csv"],
                                 capture_output=True, text=True, check=True).stdout
        expected = dict(line.split() for line in printed.splitlines())
        self.assertEqual(set(found), set(expected))
        for name, value in expected.items():
            self.assertAlmostEqual(found[name], float(value), delta=1e-6, msg=name)

    def test_threads_change_nothing_and_the_seed_only_the_bootstrap(self):
        one = self.analyze("--threads", 1)
        self.assertEqual(one, self.analyze("--threads", 3))
        first, other = (result["indices"]["cox"]["trials"][0] for result in (one, self.analyze("--seed", 9)))
        self.assertEqual(first["alpha"], other["alpha"])
        self.assertNotEqual(first["var_alpha"], other["var_alpha"])

    def test_leaving_a_trial_out_equals_holding_it_out(self):
        left = self.analyze()["indices"]
        self.config["data"]["holdout"] = ["B", "E"]
        for name, index in self.analyze()["indices"].items():
            one, other = by_trial(left[name]["leave_one_out"])["B"], by_trial(index["holdout"])["B"]
            # Only in one did trial B help to fit the indices that give the others' cross-fitted effects.
            for form in ("predictive", "observed") if index["kind"] != "column" else ():
                found, expected = (trial["predictions"].pop(form) for trial in (one, other))
                self.assertAlmostEqual(found["estimate"], expected["estimate"],
                                       delta=(expected["upper"] - expected["lower"]) / 20)
            self.assertEqual(one, other)

    def test_a_saved_index_predicts_a_new_trial_alone(self):
        whole = self.analyze("--save-index", "index.json")["indices"]
        self.write_rows("new.csv", [row for row in self.rows if row[0] == "E"])
        applied = self.analyze("--apply-index", "index.json", "--data", "new.csv")
        for name, index in applied["indices"].items():
            self.assertEqual(index["trials_from"], "saved")
            self.assertEqual(index["holdout"], whole[name]["holdout"])
            self.assertEqual(index["rho"], whole[name]["rho"])

    def test_a_new_trial_needs_no_outcomes(self):
        whole = self.analyze("--save-index", "index.json")
        self.write_rows("data.csv", [row for row in self.rows if row[0] == "E"], columns=7)
        self.config["indices"] = {name: {"saved": "index.json", "weights": "weight"}
                                  for name in ("cox", "logistic")}
        indices = self.analyze()["indices"]
        self.assertEqual(indices["logistic"]["left_out"][0]["cause"], "no_control_risk")

        arm = by_trial(whole["description"]["arms"][::2])["E"]
        self.config["data"]["assumed_control_risk"] = {"E": arm["outcome"]}
        for name, index in self.analyze()["indices"].items():
            new, known = index["holdout"][0], whole["indices"][name]["holdout"][0]
            self.assertEqual((new["beta"], new["cause"]), (None, "no_outcome"))
            self.assertAlmostEqual(new["alpha"], known["alpha"], places=12)
            line = new["predictions"]["identity"]
            self.assertAlmostEqual(line["efficacy"]["estimate"], 1 - math.exp(new["alpha"]), places=12)
            self.assertAlmostEqual(line["efficacy"]["lower"], 1 - math.exp(line["upper"]), places=12)

    def test_a_saved_index_does_not_lose_its_weights_unasked(self):
        self.analyze("--save-index", "index.json")
        self.config["indices"] = {"cox": {"saved": "index.json"}}
        self.assertIn("sampling weights 'weight'", self.refusal())
        self.config["indices"]["cox"]["weights"] = None
        self.assertEqual(self.analyze()["indices"]["cox"]["left_out"][0]["cause"], "missing_value")

    def test_a_new_trial_in_other_units_gets_a_warning(self):
        self.config["indices"] = {"marker": {"column": "titer", "weights": "weight"}}
        self.analyze("--save-index", "index.json")
        self.write_rows("new.csv", [row for row in self.rows if row[0] == "E"])
        for factor, expected in ((1, False), (10, True)):
            self.config["data"]["prepare"] = [{"derive": "titer", "as": f"{factor} * titer"}]
            warnings = self.analyze("--apply-index", "index.json", "--data", "new.csv")["warnings"]
            self.assertEqual("extrapolation" in [warning["code"] for warning in warnings], expected)

    def test_saved_indices_refuse_what_does_not_match(self):
        self.assertIn("is not a saved index", self.refusal("--apply-index", "a.json"))
        self.assertIn("data.csv", self.refusal("--save-index", "data.csv"))
        saved = self.folder / "index.json"
        self.analyze("--save-index", saved)
        self.config["data"]["outcome"]["horizon"] = 50
        self.assertIn("horizon 60", self.refusal("--apply-index", saved))
        self.write("index.json", {**json.loads(saved.read_text()), "format_version": 99})
        self.assertIn("use a newer one", self.refusal("--apply-index", saved))

    def test_cox_drops_aliased_terms_and_reports_separation(self):
        learner = self.config["indices"]["cox"]["learner"]
        learner["formula"] = "titer + I(2 * titer) + control_risk_logit"
        coefficients = self.analyze()["indices"]["cox"]["fit"]["coefficients"]
        self.assertEqual([value is None for value in coefficients.values()], [False, True, True])
        learner["formula"] = "titer + I(weight > 1)"
        self.assertIn(("separation", "cox"), [(w["code"], w["index"]) for w in self.analyze()["warnings"]])

    def test_bad_cox_settings(self):
        learner = self.config["indices"]["cox"]["learner"]
        for baseline, words in (("b", "did you mean 'B'"), ("E", "is held out")):
            learner["baseline"] = baseline
            self.assertIn(words, self.refusal())
        learner["truncate"] = 30
        self.assertIn("at least the horizon", self.refusal())

    def test_warns_when_follow_up_ends_before_the_horizon(self):
        self.assertNotIn("short_follow_up", [warning["code"] for warning in self.analyze()["warnings"]])
        self.write_rows("data.csv", [row for row in self.rows if row[0] != "C" or row[7] < 55])
        warnings = {warning["code"]: warning["message"] for warning in self.analyze()["warnings"]}
        self.assertIn("trial 'C'", warnings["short_follow_up"])


if __name__ == "__main__":
    unittest.main()
