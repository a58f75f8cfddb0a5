"""An input for each finding in the engine's table, and a line for each in the manual."""
import json
import math
import random
import re
import unittest

from harness import ROOT, ProgramTest

CAUSES = re.findall(r'^    \{"(\w+)",', (ROOT / "engine" / "core" / "findings.hpp").read_text(), re.MULTILINE)
SPREAD = [(0.1, 0), (0.5, 0.45), (0.9, 0.35), (0.3, -0.1), (1.4, 0.9), (0.7, 0.1)]
SURVIVAL = {"time": "time", "event": "event", "horizon": 1}
STANDARDIZED = {"estimator": "standardized", "bootstrap": 20}
RATIO, ODDS, HAZARD = ({"contrast": f"log_{kind}ratio"} for kind in ("", "odds_", "hazard_"))


def estimates(sampling=(0.01, 0.01, 0), effects=SPREAD, methods=("wald", "reml", "bayes"), **keys):
    rows = [{"trial": j, "alpha": a, "beta": b} | dict(zip(("var_alpha", "var_beta", "cov"), sampling))
            for j, (a, b) in enumerate(effects)]
    return {"estimates": {"file": "d.csv", **keys}, "inference": {"methods": list(methods)}}, rows


def participants(change=None, index=None, outcome="Y", data=None, **keys):
    """Five trials. `change` gives the cells to replace in a row."""
    dice = random.Random(1)
    rows = []
    for trial in "ABCDE":
        shift = dice.gauss(1, 1)
        for i in range(40):
            s = dice.gauss(shift * (i % 2), 1)
            row = {"trial": trial, "i": i, "Z": i % 2, "S": s, "Y": s + dice.gauss(9, 1), "w": 1,
                   "event": int(dice.random() < 0.6), "time": dice.uniform(0.1, 2), "site": "uv"[i % 4 // 2]}
            rows.append(row | (change(row) or {} if change else {}))
    return {"data": {"file": "d.csv", "trial": "trial", "treatment": "Z", "outcome": outcome, **(data or {})},
            "indices": {"g": index or {"column": "S"}}, "inference": {"methods": ["wald"]}, **keys}, rows


def in_a(cells, where=lambda row: True):
    return lambda row: cells if row["trial"] == "A" and where(row) else None


def treated(row):
    return row["Z"] == 1


def model(formula, kind="glm", **keys):
    return {"learner": {"type": kind, "formula": formula, **keys}}


def study(statements, trial=("b ~ normal(1, 1)",), scenario=None, **keys):
    return {
        "replicates": 2,
        "design": {"trials": 4, "trial_size": 40},
        "indices": {"g": {"column": "S"}},
        "scenario": {"type": "custom", "trial": list(trial), "participant": statements, **(scenario or {})},
        "inference": {"methods": ["wald"]},
        "truth": {"method": "monte_carlo", "trials": 50, "trial_size": 40, "fixed_mcse": 0.05},
        **keys,
    }, None


NORMAL = ["S ~ normal(b * Z, 1)", "Y ~ normal(S, 1)"]
FITTED = {"g": model("S")}
WEIGHTED = {"column": "S", "weights": "w"}
NEW_SITE = in_a({"site": "new"}, lambda row: row["i"] < 4)
INPUTS = {
    "missing_value": participants(in_a({"S": "NA"}, lambda row: row["i"] == 0)),
    "missing_beta": estimates(effects=[*SPREAD, (1, "NA")]),
    "no_weight": participants(in_a({"w": 0}, lambda row: row["i"] == 0), WEIGHTED, effects=STANDARDIZED),
    "small_arm": participants(in_a({"Z": 0}, lambda row: row["i"] > 1)),
    "zero_event_arm": participants(in_a({"event": 0}, treated), outcome="event", effects=RATIO),
    "all_event_arm": participants(in_a({"event": 1}, treated), outcome="event", effects=ODDS),
    "infinite_hazard_ratio": participants(in_a({"time": 9}, treated), outcome=SURVIVAL, effects=HAZARD),
    "mean_not_a_risk": participants(
        index=model("0 + I(S + 9)") | ODDS,
        change=lambda row: {"event": int(row["i"] > 3), "S": row["S"] + 9 * (row["trial"] == "A")},
        outcome="event",
    ),
    "no_association": participants(lambda row: {"S": row["Z"] * ord(row["trial"])}),
    "mean_not_positive": participants(in_a({"Y": -1}, treated), effects=RATIO),
    "effect_not_finite": participants(
        in_a({"w": 2}, treated), effects={"estimator": "ancova", "adjust": "w"}
    ),
    "no_outcome": participants(in_a({"Y": "NA"}), data={"holdout": "A"}),
    "no_control_risk": participants(
        in_a({"time": "NA", "event": "NA"}),
        model("S + control_risk_logit"),
        SURVIVAL,
        {"holdout": "A"},
        effects=STANDARDIZED,
    ),
    "index_unknown_in_arm": participants(in_a({"S": "NA"}, treated), WEIGHTED, effects=STANDARDIZED),
    "index_unknown": participants(NEW_SITE, model("S + site"), data={"holdout": "A"}),
    "no_prediction": participants(NEW_SITE, model("S + site"), data={"holdout": "A"}, effects=STANDARDIZED),
    "one_class": participants(in_a({"event": 0}), outcome="event"),
    "fit_failed": participants(index=model("log(S)")),
    "separation": participants(
        lambda row: {"event": int(row["S"] > 0)}, model("S", family="binomial"), "event"
    ),
    "not_converged": participants(
        lambda row: {"S": math.exp(-20 * row["time"])}, model("S", "cox"), SURVIVAL, effects=STANDARDIZED
    ),
    "fit_overflow": participants(
        lambda row: {"S": row["S"] * 1e200}, model("S", "cox"), SURVIVAL, effects=STANDARDIZED
    ),
    "no_training_rows": participants(
        lambda row: {"w": 0}, model("S") | {"weights": "w"}, effects=STANDARDIZED
    ),
    "covariate_not_finite": participants(effects={"estimator": "ancova", "adjust": "log(S)"}),
    "knots_outside_data": study(NORMAL, indices={"g": model("ns(S, knots = 100)")}),
    "no_baseline_trial": participants(
        in_a({"Z": 0}), model("S", "cox", baseline="A"), SURVIVAL, effects=STANDARDIZED
    ),
    "no_baseline_events": participants(
        in_a({"event": 0}), model("S", "cox", baseline="A"), SURVIVAL, effects=STANDARDIZED
    ),
    "no_skill": participants(index=model("site", "elastic_net")),
    "not_cross_fitted": participants(index=model("S", "elastic_net") | {"cross_fit": False}),
    "too_few_trials": participants(lambda row: {"Z": 0} if row["trial"] < "D" else None),
    "variance_alpha_not_positive": estimates((9, 0.01, 0)),
    "variance_beta_not_positive": estimates((0.01, 9, 0)),
    "variances_not_positive": estimates((9, 9, 0)),
    "rho_out_of_range": estimates((0.1, 0.1, -0.05)),
    "rho_undefined": estimates((9, 0.01, 0)),
    "no_positive_eigenvalue": estimates((9, 9, 0), methods=["wald_pd"]),
    "unbounded": estimates((0.15, 0.1, 0), methods=["percentile"]),
    "no_variance_alpha": estimates((9, 0.01, 0), [(0, b) for _, b in SPREAD]),
    "no_variance_beta": estimates((0.01, 9, 0), [(a, 0) for a, _ in SPREAD]),
    "singular_likelihood": estimates((0, 0.01, 0), [(1, b) for _, b in SPREAD]),
    "point_interval": estimates((0.1, 0.1, -0.099), [(a, a) for a, _ in SPREAD], ["percentile_pd"]),
    "too_few_to_predict": estimates(effects=SPREAD[:3]),
    "slope_uncertain": estimates(effects=[(j, math.sin(3 * j)) for j in range(6)]),
    "different_scales": estimates(holdout=[0]),
    "truth_undefined": study(["S = Z", "Y ~ normal(b * Z, 1)"]),
    "truth_few_events": study(
        ["S ~ normal(b * Z, 1)", "Y ~ bernoulli(0.3 * expit(S))"], indices=FITTED, effects=RATIO
    ),
    "truth_imprecise": study(
        [NORMAL[0], "u ~ uniform()", "Y = u < expit(S)"], truth={"mcse": 1e-5, "max_participants": 10**6}
    ),
    "short_follow_up": study(
        [
            "S ~ normal(b * Z, 1)",
            "onset ~ exponential(exp(-S / 4))",
            "time = min(onset, 0.5)",
            "event = onset <= 0.5",
        ],
        scenario={"outcome": SURVIVAL | {"uncensored_time": "onset"}},
        effects=STANDARDIZED,
    ),
}

# The others are raised by the tests of what they concern.
OTHER_TESTS = "".join(path.read_text() for path in (ROOT / "tests").glob("*/*test*.*")
                      if path.suffix in (".py", ".cpp") and path.name != "test_causes.py")


class CausesTest(ProgramTest):
    def causes_met(self, config, rows):
        path = self.write("config.json", config)
        if rows is None:
            self.simrun(path, "--out", "out.h5", "--overwrite")
            output = self.simrun("summary", "out.h5", "--format", "json")
        else:
            self.write("d.csv", "\n".join(",".join(map(str, cells)) for cells in
                                          [rows[0].keys(), *(row.values() for row in rows)]))
            output = self.simrun("analyze", path, "--format", "json")
        json.loads(output.stdout)
        return set(re.findall(r'"(\w+)"(?!:)', output.stdout)) & set(CAUSES)

    def test_each_cause_has_an_input_that_meets_it(self):
        elsewhere = re.findall(r'(?<=")(?:cause_)?(\w+)(?=")', OTHER_TESTS)
        self.assertEqual(set(CAUSES) - set(INPUTS) - set(elsewhere), set())
        for cause, (config, rows) in INPUTS.items():
            with self.subTest(cause):
                self.assertIn(cause, self.causes_met(config, rows))

    def test_sound_inputs_meet_none(self):
        self.assertEqual(self.causes_met(*study(NORMAL, ["b ~ normal(1, 3)"])), set())

    def test_the_manual_lists_each_cause(self):
        pages = "".join(page.read_text() for page in (ROOT / "docs").rglob("*.md"))
        listed = re.findall(r"`(\w+)`", "".join(re.findall(r"^\| [^|]*", pages, re.MULTILINE)))
        self.assertEqual([name for name in CAUSES if name not in listed], [])
        page = (ROOT / "docs" / "reference" / "causes.md").read_text()
        self.assertLessEqual(set(re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE)), set(CAUSES))


if __name__ == "__main__":
    unittest.main()
