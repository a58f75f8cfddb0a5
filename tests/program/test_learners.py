"""Learners and effects against R's glm, lm, mgcv and sandwich."""
import json
import math
import random
import subprocess
import unittest
from pathlib import Path

from harness import ProgramTest

SMOOTHS = "s(S) + s(X) + group"


def participants():
    draw = random.Random(4)
    lines = ["trial,Z,S,X,group,Y,C"]
    for trial in "ABCD":
        boost, centre = draw.gauss(1, 0.5), draw.uniform(-1, 1)
        for _ in range(700):
            z, group = draw.randrange(2), draw.choice(["low", "mid", "top"])
            s, x = draw.gauss(boost * z, 1), draw.gauss(centre, 1)
            eta = -0.5 - s + 0.2 * s * s + math.sin(2 * x) + 0.4 * (group == "top")
            y = int(draw.random() < 1 / (1 + math.exp(-eta)))
            lines.append(f"{trial},{z},{s},{x},{group},{y},{draw.gauss(eta, 1)}")
    return "\n".join(lines)


def learner(kind, family, formula):
    return {"learner": {"type": kind, "family": family, "formula": formula}}


class LearnersTest(ProgramTest):
    def analyse(self, outcome, indices, effects):
        config = {"data": {"file": "data.csv", "trial": "trial", "treatment": "Z", "outcome": outcome},
                  "indices": indices, "effects": effects, "inference": {"methods": ["wald"]}}
        done = self.simrun("analyze", self.write("a.json", config), "--format", "json")
        return json.loads(done.stdout)["indices"]

    def test_agree_with_r(self):
        data = self.write("data.csv", participants())
        library = {"small": {"type": "glm", "formula": "S"}, "other": {"type": "glm", "formula": "X + group"}}
        results = self.analyse("Y", {
            "logistic": learner("glm", "binomial", "ns(S, df = 3) * group + log(abs(X))"),
            "logistic_gam": learner("gam", "binomial", SMOOTHS),
            "stack": {"learner": {"type": "superlearner", "family": "binomial", "library": library}},
        }, {"estimator": "means", "contrast": "log_ratio"}) | self.analyse("C", {
            "linear": learner("glm", "gaussian", "S * X + I(S^2) + group:X"),
            "polynomial": learner("glm", "gaussian", "poly(S, 4) * scale(X) + I(scale(S, scale = F)^5)"),
            "far": learner("glm", "gaussian", "poly(I(S + 30), 2, raw = T) * group + I(X - 90):S"),
            "by_group": learner("gam", "gaussian", "s(S, bs = 'cr', by = group) + s(X, by = S)"),
            "linear_gam": learner("gam", "gaussian", SMOOTHS),
        }, {"estimator": "ancova", "adjust": "group + bs(X, df = 6)"})
        ours = {}
        for index, result in results.items():
            coefficients = result["fit"].get("coefficients") or {}
            ours |= {(index, term): value for term, value in coefficients.items()}
            ours |= {(index, f"{row['trial']} {key}"): row[key] for row in result["trials"] for key in row}
        stack = results["stack"]["fit"]
        ours |= {("stack", name): risk for name, risk in stack["cv_risk"].items()}
        ours["stack", "weight"] = stack["weights"]["small"]

        script = Path(__file__).with_name("learners_reference.R")
        lines = subprocess.run(["Rscript", script, data], capture_output=True, text=True, check=True).stdout
        self.assertGreater(len(lines.splitlines()), 100)
        # mgcv's logistic REML differentiates the working weights too, which moves the smoothing a little.
        tolerances = {"logistic_gam": 1e-3, "linear_gam": 1e-4, "by_group": 1e-3, "stack": 1e-5}
        for index, quantity, value in (line.split("\t") for line in lines.splitlines()):
            with self.subTest(index=index, quantity=quantity):
                is_variance = quantity.endswith(("var_alpha", "var_beta", "cov"))
                allowed = (1e-2 if is_variance else max(1, abs(float(value)))) * tolerances.get(index, 1e-6)
                self.assertAlmostEqual(ours[index, quantity], float(value), delta=allowed)


if __name__ == "__main__":
    unittest.main()
