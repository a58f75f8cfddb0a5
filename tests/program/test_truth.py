"""Quadrature against Monte Carlo truth for the same fitted indices. The two share only the fit."""
import csv
import io
import json
import unittest

from harness import ROOT, ProgramTest

# No value is a default, so a parameter that only the sampler or only the quadrature reads would show.
VACCINE = {"sd_direct": 0.2, "sd_slope": 0.35, "surrogate_sign": 1, "mu_range": 1.5, "p_min": 0.1,
           "p_max": 0.6, "mean_boost": 0.7, "sd_boost": 0.4, "sd_surrogate": 1.3, "mean_slope": 0.8,
           "interaction": 0.5, "effect_x1": -0.6, "effect_x3": -1.1, "base_risk": 0.13}
PROOF = {"sd_direct": 0.13, "sd_slope": 0.21, "p_min": 0.1, "p_max": 0.55, "mean_boost": 0.8,
         "sd_boost": 0.45, "interaction": -0.9, "sd_surrogate": 1.4, "sd_outcome": 0.5}
MONTE_CARLO = {"method": "monte_carlo", "trials": 20000, "trial_size": 6000}


class TruthTest(ProgramTest):
    def truths(self, study, name, truth):
        self.simrun("run", self.write(f"{name}.json", {**study, "truth": truth}), "--out", f"{name}.h5")
        rows = csv.DictReader(io.StringIO(self.simrun("export", f"{name}.h5").stdout))
        return {row["index"]: (float(row["truth"]), float(row["truth_mcse"])) for row in rows}

    def compare(self, example, parameters, **changes):
        study = json.loads((ROOT / "configs" / f"{example}.json").read_text())
        study["scenario"]["parameters"] = parameters
        study.update(replicates=1, design={"trials": 6, "trial_size": 2000}, inference={"methods": ["wald"]})
        study.update(changes)
        exact = self.truths(study, "exact", {"method": "quadrature"})
        simulated = self.truths(study, "simulated", MONTE_CARLO)
        self.assertEqual(exact.pop("surrogate"), simulated.pop("surrogate"))
        (rho, error), = exact.values()
        (estimate, standard_error), = simulated.values()
        self.assertLess(error, 1e-4)
        self.assertLess(standard_error, 0.006)
        self.assertAlmostEqual(rho, estimate, delta=3.5 * standard_error)

    def test_superlearner_in_the_papers_setting(self):
        self.compare("vaccine", {})

    def test_superlearner_with_other_parameters_and_risk_differences(self):
        self.compare("vaccine", VACCINE, effects={"estimator": "means", "contrast": "difference"})

    def test_linear_index_with_other_parameters(self):
        self.compare("proof-of-concept", PROOF)


if __name__ == "__main__":
    unittest.main()
