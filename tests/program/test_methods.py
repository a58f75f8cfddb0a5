"""Interval methods against their definitions, written out again in R."""
import json
import subprocess
import unittest
from pathlib import Path

from harness import ProgramTest

EFFECTS = [(0.1, 0), (0.5, 0.45), (0.9, 0.35), (0.3, -0.1), (1.4, 0.9), (0.7, 0.1), (-0.2, 0.15), (1.0, 0.8)]


class MethodsTest(ProgramTest):
    def check(self, sampling, tolerances):
        rows = [f"{a},{b},{sampling[0] * (1 + j / 8)},{sampling[1] * (2 - j / 8)},{sampling[2]}"
                for j, (a, b) in enumerate(EFFECTS)]
        data = self.write("e.csv", "\n".join(["alpha,beta,var_alpha,var_beta,cov", *rows]))
        config = self.write("a.json", {"estimates": {"file": "e.csv"},
                                       "inference": {"methods": list(tolerances), "bootstrap": 200000}})
        output = json.loads(self.simrun("analyze", config, "--format", "json").stdout)
        ours = output["indices"]["estimates"]["rho"]
        script = Path(__file__).with_name("methods_reference.R")
        lines = subprocess.run(["Rscript", script, data], capture_output=True, text=True, check=True).stdout
        theirs = {words[0]: words[1:] for words in map(str.split, lines.splitlines())}
        for method, tolerance in tolerances.items():
            for key, value in zip(("estimate", "lower", "upper"), theirs[method], strict=True):
                with self.subTest(method=method, key=key):
                    self.assertAlmostEqual(ours[method][key], float(value), delta=tolerance)
        return ours

    def test_ordinary_trials(self):
        # 0.01 is four Monte Carlo errors of the difference in the lower limit; 0.004 is the grid's error.
        self.check((0.005, 0.005, 0.002), {"wald_pd": 1e-9, "bc": 0.01, "bayes_origin": 0.004})

    def test_trials_whose_moment_estimate_passes_one(self):
        ours = self.check((0.05, 0.04, -0.02), {"wald_pd": 1e-6, "bayes_origin": 0.004})
        self.assertGreater(ours["wald_pd"]["estimate"], 0.999)


if __name__ == "__main__":
    unittest.main()
