"""Designs whose truth would be wrong get the right one, or say that they have not."""
import csv
import io
import json
import unittest

from harness import ProgramTest

# The log ratio is -0.8 boost + direct, whose correlation with the boost is -0.8.
RARE = {
    "replicates": 2, "design": {"trials": 6, "trial_size": 30000},
    "scenario": {"type": "custom", "trial": ["boost ~ normal(1, 0.5)", "direct ~ normal(0, 0.3)"],
                 "participant": ["S ~ normal(boost * Z, 1)",
                                 "Y ~ bernoulli(min(1, 0.005 * exp(direct * Z - 0.8 * S)))"]},
    "indices": {"marker": {"column": "S"}}, "effects": {"contrast": "log_ratio"},
    "inference": {"methods": ["bayes"]}}
TIMES = {
    "replicates": 2, "design": {"trials": 4, "trial_size": 400},
    "scenario": {"type": "custom", "trial": ["boost ~ normal(1, 0.5)"],
                 "participant": ["S ~ normal(boost * Z, 1)", "onset ~ exponential(exp(-0.5 * S))",
                                 "time = min(onset, 1)", "event = onset <= 1"],
                 "outcome": {"time": "time", "event": "event", "horizon": 2, "uncensored_time": "onset"}},
    "indices": {"marker": {"column": "S"}}, "effects": {"bootstrap": 100},
    "inference": {"methods": ["bayes"]}, "truth": {"method": "monte_carlo", "fixed_mcse": 0.05}}


class DoubtfulDesigns(ProgramTest):
    def first_row(self, config):
        self.printed = self.simrun(self.write("study.json", config), "--out", "out.h5", "--overwrite").stdout
        return next(csv.DictReader(io.StringIO(self.simrun("export", "out.h5").stdout)))

    def test_a_column_has_the_right_truth_with_a_rare_outcome(self):
        row = self.first_row({**RARE, "truth": {"method": "monte_carlo", "fixed_mcse": 0.006}})
        self.assertEqual(row["status"], "ok")
        self.assertAlmostEqual(float(row["truth"]), -0.8, delta=3.5 * float(row["truth_mcse"]))

    def test_a_fitted_index_reports_too_few_events(self):
        indices = {"fit": {"learner": {"type": "glm", "family": "binomial", "formula": "S"}}}
        for size, status in ((3000, "truth_few_events"), (40000, "ok")):
            truth = {"method": "monte_carlo", "trials": 200, "trial_size": size}
            causes = self.first_row({**RARE, "indices": indices, "truth": truth})["status"].split(";")
            self.assertEqual("truth_few_events" in causes, status != "ok")
            self.assertEqual("Raise truth.trial_size" in " ".join(self.printed.split()), status != "ok")

    def test_a_horizon_past_follow_up_is_reported(self):
        self.assertEqual(self.first_row(TIMES)["status"], "short_follow_up")
        self.simrun("report", "out.h5", "--out", "report")
        self.assertIn("Choose an earlier horizon", (self.folder / "report" / "index.html").read_text())
        reached = json.loads(json.dumps(TIMES).replace('"horizon": 2', '"horizon": 1'))
        self.assertEqual(self.first_row(reached)["status"], "ok")

    def test_no_index_reads_the_uncensored_time(self):
        config = {**TIMES, "indices": {"leak": {"learner": {"type": "cox", "formula": "S + onset"}}}}
        self.assertIn("onset", self.simrun(self.write("study.json", config), status=2).stderr)


if __name__ == "__main__":
    unittest.main()
