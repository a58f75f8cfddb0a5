"""The worked example, and its data saved in other ways."""
import csv
import gzip
import io
import json
import unittest
from collections import Counter

from harness import ProgramTest

COLUMNS = ("trial treatment Bserostatus time_to_event event Age Sex HighRiskInd BMI_underweight BMI_normal "
           "BMI_overweight BMI_obese bindSpike pseudoneutid50 pseudoneutid50_adjusted case_cohort_weight_bAb "
           "case_cohort_weight_nAb").split()

# From the paper's table of trials: participants and cases on placebo, then on vaccine.
COHORTS = {("Moderna", "0"): (13682, 656, 13979, 47), ("AstraZeneca", "0"): (6212, 55, 13492, 45),
           ("Janssen", "0"): (17821, 818, 18155, 420), ("Novavax", "0"): (7250, 44, 16143, 12),
           ("Sanofi-1", "0"): (820, 84, 772, 77), ("Sanofi-1", "1"): (3297, 114, 3274, 72),
           ("Sanofi-2", "0"): (292, 26, 275, 19), ("Sanofi-2", "1"): (4660, 72, 4798, 70)}


class ExampleTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.simrun("example", ".")
        self.config = json.loads((self.folder / "analysis.json").read_text())
        with open(self.folder / "simulated-trials.csv", newline="") as file:
            self.rows = list(csv.DictReader(file))

    def analyze(self, *arguments):
        return json.loads(self.simrun("analyze", self.write("edited.json", self.config), "--format", "json",
                                      *arguments).stdout)

    def test_the_data_have_the_papers_counts(self):
        self.assertEqual(list(self.rows[0]), COLUMNS)
        sizes, cases, weights = Counter(), Counter(), Counter()
        for row in self.rows:
            arm = (row["trial"], row["Bserostatus"], row["treatment"])
            sizes[arm] += 1
            cases[arm] += int(row["event"])
            if row["pseudoneutid50"] != "NA":
                weights[arm] += float(row["case_cohort_weight_nAb"])
        found = {arm[:2]: tuple(count[(*arm[:2], z)] for z in "01" for count in (sizes, cases))
                 for arm in sizes}
        self.assertEqual(found, COHORTS)
        for arm, size in sizes.items():
            self.assertAlmostEqual(weights[arm], size, delta=0.1)

    def test_it_never_overwrites(self):
        self.write("analysis.json", "edited")
        self.assertIn("exists already", self.simrun("example", ".", status=2).stderr)
        self.assertEqual((self.folder / "analysis.json").read_text(), "edited")

    def test_its_config_does_the_whole_application(self):
        self.config["effects"]["bootstrap"] = 200
        self.config["leave_one_out"] = False
        result = self.analyze()
        self.assertIn("simulated", result["title"])
        self.assertEqual([index["kind"] for index in result["indices"].values()],
                         ["column", "cox", "superlearner"] * 3)
        for index in result["indices"].values():
            self.assertEqual((index["trial_count"], len(index["holdout"])), (6, 2))
            self.assertEqual(index["pseudo_real"]["clone"]["trial_count"], 24)
        # With under 2% of cases, even a constant prediction has a mean loss below 0.1.
        for marker in ("spike", "id50", "adjusted_id50"):
            self.assertLess(max(result["indices"][marker + "_superlearner"]["fit"]["cv_risk"].values()), 0.1)
        # The simulated risk depends on the adjusted titer.
        rho = {name: index["rho"]["bayes"]["estimate"] for name, index in result["indices"].items()}
        self.assertGreater(rho["adjusted_id50_cox"], rho["id50_cox"])
        self.assertEqual(len(result["description"]["titers"]), 1)

    def test_other_ways_of_saving_give_the_same_result(self):
        self.config.update(indices={"spike": self.config["indices"]["spike"]},
                           inference={"methods": ["wald"]})
        self.config["effects"]["bootstrap"] = 100
        expected = self.analyze()["indices"]

        text = io.StringIO()
        writer = csv.writer(text, delimiter=";")
        writer.writerows([["Simulated trials"], [], [name.upper().replace("_", " ") for name in COLUMNS]])
        for row in self.rows:
            row["event"] = "yes" if row["event"] == "1" else "no"
            writer.writerow(cell.replace(".", ",").replace("NA", "") for cell in row.values())
        (self.folder / "export.gz").write_bytes(gzip.compress(text.getvalue().encode("utf-16"), 1))
        self.assertEqual(self.analyze("--data", "export.gz")["indices"], expected)


if __name__ == "__main__":
    unittest.main()
