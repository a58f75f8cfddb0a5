"""Variants on the same replicates: named methods, an index's own effects, and training elsewhere."""
import json
import re
import unittest

from harness import ROOT
from stored_study import StoredStudyTest, computed, study

LINEAR = {"learner": {"type": "glm", "formula": "S * X1"}}
ADJUSTED = {"estimator": "ancova", "adjust": "X1"}


class VariantsTest(StoredStudyTest):
    def rows(self, config, *options):
        self.write("study.json", {**config, "replicates": 3})
        self.run_study("out.h5", "--overwrite")
        return self.table("export", "out.h5", *options)

    def test_a_named_method_equals_a_study_with_its_settings(self):
        named = [{"name": "tight", "method": "bayes", "prior_sd": 0.1},
                 {"name": "few", "method": "bca", "bootstrap": 20}]
        together = self.rows(study(inference__methods=["bayes", "bca", *named]))
        plain = self.rows(study(inference__methods=["bayes", "bca"]))
        apart = self.rows(study(inference={"methods": ["bayes", "bca"], "prior_sd": 0.1, "bootstrap": 20}))
        names = {"tight": "bayes", "few": "bca"}
        self.assertEqual([row for row in together if row["method"] not in names], plain)
        self.assertEqual([{**row, "method": names[row["method"]]}
                          for row in together if row["method"] in names], apart)
        self.assertNotEqual(plain, apart)

    def test_a_named_method_can_be_added_but_not_changed(self):
        self.rows(study())
        for prior, status in (0.1, 0), (0.2, 2):
            self.write("study.json", study(replicates=3, inference__methods=[
                "wald", "bca", {"name": "tight", "method": "bayes", "prior_sd": prior}]))
            done = self.run_study("out.h5", status=status)
            self.assertTrue(computed(done) == 0 if status == 0 else "inference.methods" in done.stderr)

    def test_an_index_with_its_own_effects_equals_a_study_with_those(self):
        keys = {"prediction": {"trials": 2}, "inference__methods": ["bca", "verdict"]}
        for own in ADJUSTED, {"estimator": "standardized", "bootstrap": 20}:
            found = []
            for config in (study(indices={"plain": LINEAR, "own": {**LINEAR, "effects": own}}, **keys),
                           study(indices={"own": LINEAR}, effects=own, **keys)):
                rows = self.rows(config) + self.table("export", "out.h5", "--trials")
                rows += self.table("summary", "out.h5", "--format=csv")
                found.append([row for row in rows if row["index"] == "own"])
            self.assertEqual(*found)

    def test_its_own_contrast_has_its_own_truth(self):
        keys = {"scenario": {"type": "vaccine"}, "design": {"trials": 5, "trial_size": 2000}}
        both = self.rows(study(indices={"a": {"column": "S"},
                                        "b": {"column": "S", "effects": {"contrast": "log_ratio"}}},
                               **keys))
        apart = self.rows(study(indices={"b": {"column": "S"}}, effects={"contrast": "log_ratio"}, **keys))
        self.assertEqual([row for row in both if row["index"] == "b"], apart)
        self.assertNotEqual(both[0]["truth"], apart[0]["truth"])

    def test_hazards_and_risks_can_share_a_study(self):
        scenario = {"type": "custom", "trial": ["b ~ normal(1, 0.5)", "d ~ normal(0, 0.2)"],
                    "participant": ["S ~ normal(b * Z, 1)", "onset ~ exponential(0.2 * exp(d * Z - 0.5 * S))",
                                    "time = min(onset, 9)", "event = onset <= 9"],
                    "outcome": {"time": "time", "event": "event", "horizon": 5, "uncensored_time": "onset"}}
        keys = {"scenario": scenario, "design": {"trials": 5, "trial_size": 200}, "truth": {"mcse": 0.02}}
        kinds = {"hazard": {"contrast": "log_hazard_ratio"},
                 "risk": {"contrast": "difference", "bootstrap": 20}}
        apart = [row for name, effects in kinds.items()
                 for row in self.rows(study(indices={name: {"column": "S"}}, effects=effects, **keys))]
        for shared in kinds.values():
            indices = {name: {"column": "S", "effects": effects} for name, effects in kinds.items()}
            both = self.rows(study(indices=indices, effects=shared, **keys))
            self.assertEqual(sorted(both, key=lambda row: row["index"]), apart)

    def test_so_it_does_in_an_analysis(self):
        self.write("rows.csv", self.simrun("generate", "study.json", "--cell=1").stdout)
        data = {"file": "rows.csv", "trial": "trial", "treatment": "Z", "outcome": "Y"}
        plain = {"column": "S", "effects": {"estimator": "means"}}
        both = self.analyse({"data": data, "effects": ADJUSTED,
                             "indices": {"own": plain, "adjusted": LINEAR}})
        swapped = self.analyse({"data": data, "indices": {"own": {"column": "S"},
                                                          "adjusted": {**LINEAR, "effects": ADJUSTED}}})
        self.assertEqual(both["indices"], swapped["indices"])
        self.assertNotEqual(*(both["indices"][name]["trials"][0]["beta"] for name in ("own", "adjusted")))
        self.assertRegex(self.simrun("analyze", "a.json").stdout, r"(?s)'adjusted'.*adjusted for X1")

    def test_training_meets_none_of_the_trials_and_changes_no_other_index(self):
        trained = {"learner": {"type": "glm", "formula": "S"}, "training": {"trials": 2, "trial_size": 50}}
        indices = {"surrogate": {"column": "S"}, "inside": {"learner": trained["learner"]}}
        before = self.rows(study(indices=indices))
        rows = self.rows(study(indices={**indices, "outside": trained}))
        self.assertEqual([row for row in rows if row["index"] != "outside"], before)

        # The index is a multiple of S, by a coefficient that is the same for all of a replicate's trials.
        alphas = {}
        for row in self.table("export", "out.h5", "--trials"):
            if (row["violation"], row["trials"], row["replicate"]) == ("slight", "9", "0"):
                alphas.setdefault(row["index"], []).append(float(row["alpha"]))
        ratios = [outside / raw for outside, raw in zip(alphas["outside"], alphas["surrogate"])]
        self.assert_close(ratios, [ratios[0]] * 9, 1e-9)
        self.assertGreater(abs(ratios[0] - alphas["inside"][0] / alphas["surrogate"][0]), 1e-3)
        generated = self.table("generate", "study.json", "--cell=1", "--fitted")
        self.assertAlmostEqual(*((float(generated[0][key]) - float(generated[1][key])) * factor
                                 for key, factor in (("g_outside", 1), ("S", ratios[0]))))

        self.simrun("replay", "out.h5", "--cell=1", "--write=one")
        again = json.loads(self.simrun("analyze", "one/analysis.json", "--format=json").stdout)
        self.assert_close([trial["alpha"] for trial in again["indices"]["outside"]["trials"]],
                          alphas["outside"], 1e-9)

    def test_useless_markers_look_good_in_sample_only(self):
        config = json.loads(re.sub(r"(?m)^//.*", "", (ROOT / "configs" / "training.json").read_text()))
        del config["design"]["markers"]["valid"]
        self.write("study.json", {**config, "replicates": 25, "truth": {"mcse": 0.05}})
        self.run_study("out.h5")
        found = {row["index"]: float(row["value"])
                 for row in self.table("summary", "out.h5", "--format=csv", "--measure=lower_above_0")}
        # A sound interval errs so 2.5% of the time: in over 3 of 25 replicates with a chance of 0.003.
        self.assertLessEqual(max(found["cross_fitted"], found["outside"]), 3 / 25)
        self.assertGreater(found["in_sample"], 6 / 25)

    def test_what_cannot_be_is_refused(self):
        for changes, message in (
                ({"indices": {"g": {"column": "S", "training": {"trials": 3}}}}, "not fitted"),
                ({"indices": {"g": {**LINEAR, "cross_fit": True, "training": {"trials": 3}}}}, "cross_fit"),
                ({"indices": {"g": {**LINEAR, "effects": {"adjust": "X1"}}}}, "indices.g.effects.adjust"),
                ({"indices": {"g": {**LINEAR, "effects": {**ADJUSTED, "adjust": "Z"}}}},
                 "indices.g.effects.adjust"),
                ({"inference__methods": [{"name": "wald", "method": "bca"}]}, "another method"),
                ({"inference__methods": [{"name": "w", "method": "wald", "prior_sd": 1}]}, "does not apply")):
            self.write("study.json", study(**changes))
            self.assertIn(message, self.run_study("out.h5", status=2).stderr)


if __name__ == "__main__":
    unittest.main()
