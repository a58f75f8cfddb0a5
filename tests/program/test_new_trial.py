"""Predicting a new trial from a table, and from trials with few events."""
import math
import random
import unittest

from harness import ProgramTest, warning_codes

RATIOS = {"file": "d.csv", "alpha": {"ratio": "pfs"}, "beta": {"ratio": "os"}, "correlation": 0.4}
COUNTS = {"file": "d.csv", "correlation": 0, "beta": {"events": {"treated": "e1", "control": "e0"},
                                                      "totals": {"treated": "n", "control": "n"}}}


def cell(log_ratio, se):
    return "{:.5f} ({:.5f}-{:.5f})".format(*(math.exp(log_ratio + z * se) for z in (0, -1.959964, 1.959964)))


def table(trials=12):
    dice = random.Random(1)
    alphas = [-0.09 * j + 0.1 for j in range(trials)]
    return [{"trial": f"T{j}", "pfs": cell(alpha, 0.05), "os": cell(dice.gauss(0.6 * alpha, 0.07), 0.06)}
            for j, alpha in enumerate(alphas)]


def counted_trials(events):
    """Twenty trials of 200 in an arm, with about this many events in a control arm."""
    dice = random.Random(4)
    return [{"trial": j, "alpha": j / 10, "se_alpha": 0.1, "n": 200}
            | {arm: sum(dice.random() < events / 200 * ratio for _ in range(200))
               for arm, ratio in (("e0", 1), ("e1", math.exp(-j / 15)))} for j in range(20)]


def as_participants(trials):
    dice = random.Random(5)
    return [{"trial": trial["trial"], "Z": z, "Y": int(i < trial[f"e{z}"]),
             "S": dice.gauss(trial["alpha"] * z, 1)}
            for trial in trials for z in (0, 1) for i in range(trial["n"])]


def of_participants(**effects):
    return {"data": {"file": "d.csv", "trial": "trial", "treatment": "Z", "outcome": "Y"},
            "indices": {"g": {"column": "S"}}, "effects": {"contrast": "log_ratio", **effects},
            "inference": {"methods": ["calibrated"]}}


class Predict(ProgramTest):
    def index(self, rows=None, *options, **keys):
        config = {"estimates": RATIOS | keys, "inference": {"methods": ["calibrated"]}}
        return self.analyse(config, rows, *options)["indices"]["estimates"]

    def test_it_equals_a_held_out_row_in_every_form(self):
        new = "0.70 (0.58-0.85)"
        held = self.index(table() + [{"trial": "new", "pfs": new, "os": ""}], holdout="new")["holdout"][0]
        forms = [new, "HR 0.70 [95% CI, 0.58 to 0.85]", f"0.70 (SE {math.log(0.85 / 0.58) / 3.919928})"]
        asked = self.index(table(), *(word for form in forms for word in ("--predict", form)))["holdout"]
        self.assertEqual([trial["trial"] for trial in asked], forms)
        for trial in asked:
            for field in "estimate", "lower", "upper", "chance_below_zero":
                self.assertAlmostEqual(trial["predictions"]["predictive"][field],
                                       held["predictions"]["predictive"][field], places=5)

    def test_a_cell_that_cannot_be_read_is_refused(self):
        self.index(table())
        for text in "not yet", "0.70 (0.75-0.85)", "0.70, p<0.001":
            self.assertIn("--predict", self.simrun("analyze", "a.json", "--predict", text, status=2).stderr)

    def test_only_a_whole_interval_passes_the_threshold(self):
        threshold = self.index(table())["threshold_effect"]["for_negative_beta"]
        precise, rough = (cell(threshold - 0.1, se) for se in (0.04, 0.06))
        asked = self.index(None, "--predict", precise, "--predict", rough)["holdout"]
        self.assertEqual([trial["passes_threshold"] for trial in asked], ["for_negative_beta", None])

    def test_an_unknown_correlation_gives_the_chance_nearest_a_half(self):
        def chance(correlation):
            trial = self.index(table(), "--predict", "0.9 (0.8-1.01)", correlation=correlation)["holdout"][0]
            return trial["predictions"]["predictive"]["chance_below_zero"]

        each = [chance(0), chance(0.9)]
        self.assertNotEqual(*each)
        self.assertEqual(chance([0.9, 0]), min(each, key=lambda value: abs(value - 0.5)))

    def test_cross_validation_counts_the_trials_covered_and_names_one_far_off(self):
        sound = self.index(table())
        self.assertEqual((sound["leave_one_out_coverage"], sound["outlying_trials"]),
                         ({"covered": 12, "trials": 12}, []))
        rows = table()
        rows[8]["os"] = cell(0.3, 0.06)
        odd = self.index(rows)
        self.assertEqual((odd["leave_one_out_coverage"]["covered"], odd["outlying_trials"]), (11, ["T8"]))
        self.assertIn("Far off the others' line is trial 'T8'", odd["answer"][-1])


class FewEvents(ProgramTest):
    def test_participants_draw_the_warning_which_smoothing_ends(self):
        trials = counted_trials(4)
        empty = sum(trial["e0"] * trial["e1"] == 0 for trial in trials)
        plain = self.analyse(of_participants(), as_participants(trials))
        self.assertEqual(warning_codes(plain), ["few_events"])
        self.assertIn(f"{empty} trials with no event in an arm", plain["indices"]["g"]["verdict"]["text"])
        smoothed = self.analyse(of_participants(smoothed=True))
        self.assertEqual((smoothed["warnings"], smoothed["indices"]["g"]["trial_count"]), ([], 20))
        self.assertEqual(self.analyse(of_participants(), as_participants(counted_trials(40)))["warnings"], [])

    def test_counts_by_arm_do_as_their_participants(self):
        trials = counted_trials(4)
        expected = self.analyse(of_participants(smoothed=True), as_participants(trials))["indices"]["g"]
        self.assertEqual(warning_codes(self.analyse({"estimates": COUNTS}, trials)), ["few_events"])
        smoothed = self.analyse({"estimates": COUNTS, "effects": {"smoothed": True}})
        self.assertEqual(smoothed["warnings"], [])
        for field in "beta", "var_beta":
            self.assert_close([trial[field] for trial in smoothed["indices"]["estimates"]["trials"]],
                              [trial[field] for trial in expected["trials"]], 1e-12)

    def test_ratios_cannot_be_smoothed(self):
        self.analyse({"estimates": RATIOS}, table())
        config = self.write("a.json", {"estimates": RATIOS, "effects": {"smoothed": True}})
        self.assertIn("counts by arm", self.simrun("analyze", config, status=2).stderr)

    def test_a_bootstrap_that_often_draws_no_event_says_so(self):
        config = of_participants(estimator="standardized", bootstrap=200)
        result = self.analyse(config, as_participants(counted_trials(4)))
        self.assertIn("draws_left_out", warning_codes(result))


if __name__ == "__main__":
    unittest.main()
