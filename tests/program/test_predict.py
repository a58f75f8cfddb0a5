"""`simrun predict`, and the endpoints' names: what the packages and the report take from an analysis."""
import json
import math
import random
import unittest

from harness import ProgramTest

RATIOS = [(0.71, 0.84), (0.93, 0.99), (0.48, 0.62), (1.08, 1.02), (0.80, 0.91), (0.57, 0.77)]
QUICK = {"inference": {"methods": "wald"}, "leave_one_out": False}


class PredictTest(ProgramTest):
    def of_table(self, alpha="pfs", beta="os", *options):
        self.write("t.csv", f"{alpha};{beta};se\n" + "".join(f"{a};{b};0.07\n" for a, b in RATIOS))
        table = {"file": "t.csv", "alpha": {"ratio": alpha, "se": "se"}, "beta": {"ratio": beta, "se": "se"}}
        return self.results(QUICK | {"estimates": table}, *options)

    def results(self, config, *options):
        printed = self.simrun("analyze", self.write("a.json", config), "--format=json", *options).stdout
        self.write("results.json", printed)
        return json.loads(printed)

    def assert_repeats_the_analysis(self, index):
        new = index["holdout"][0]
        row, = self.table("predict", "results.json", f"--alpha={new['alpha']}",
                          f"--se-alpha={math.sqrt(new['var_alpha'])}")
        for field in "estimate", "lower", "upper", "chance_below_zero":
            self.assertAlmostEqual(float(row[field]), new["predictions"]["predictive"][field], 9)

    def test_it_allows_for_every_correlation_that_the_analysis_tried(self):
        index = self.of_table("pfs", "os", "--predict", "0.70 (0.58-0.85)")["indices"]["estimates"]
        self.assertEqual(len(index["trials"][0]["other_covs"]), 4)
        self.assert_repeats_the_analysis(index)

    def test_a_fitted_index_predicts_from_its_cross_fitted_effects(self):
        draw, lines = random.Random(1), ["trial,arm,s,u,y"]
        for row in range(360):
            marker = draw.gauss(row % 2 * (row // 60) / 2, 1)
            lines.append(f"{row // 60},{row % 2},{marker},{draw.random()},{draw.gauss(marker, 1)}")
        self.write("d.csv", "\n".join(lines))
        config = {"data": {"file": "d.csv", "trial": "trial", "treatment": "arm", "outcome": "y"},
                  "indices": {"g": {"learner": {"type": "glm", "formula": "s * u"}}}}
        index = self.results(QUICK | config, "--predict", "1.0 (0.6, 1.4)")["indices"]["g"]
        self.assertNotEqual(index["cross_fitted_trials"][0]["alpha"], index["trials"][0]["alpha"])
        self.assertEqual(index["endpoints"], {"alpha": "the index", "beta": "y"})
        self.assert_repeats_the_analysis(index)

    def test_bad_input_names_the_remedy(self):
        results = self.of_table()
        del results["indices"]["estimates"]["line"]
        self.write("old.json", results)
        for words, expected in ((["old.json"], "run the analysis again"),
                                (["a.json"], "is an analysis's config"),
                                (["results.json", "--index=estimate"], "did you mean 'estimates'"),
                                (["results.json", "--alpha=nan"], "--alpha must be a number")):
            refused = self.simrun("predict", *words, "--alpha=0", "--se-alpha=0", status=2)
            self.assertIn(expected, refused.stderr)

    def test_an_endpoint_is_named_by_its_column_without_the_kind_of_effect(self):
        for alpha, beta, names in (("HR for PFS (95% CI)", "os_hr", ["PFS", "os"]),
                                   ("OR", "RR death or stroke", [None, "death or stroke"])):
            endpoints = self.of_table(alpha, beta)["indices"]["estimates"]["endpoints"]
            self.assertEqual(list(endpoints.values()), names)


if __name__ == "__main__":
    unittest.main()
