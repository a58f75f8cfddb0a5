"""The Python package, installed outside the checkout as a user would."""
import json
import os
import shutil
import signal
import subprocess
import sys
import unittest
import warnings

import numpy as np
import pandas as pd

from harness import ROOT, SIMRUN, ProgramTest, code_blocks
from stored_study import STUDY, StoredStudyTest

sys.path.insert(0, str(ROOT / "scripts/python"))
import simrun  # noqa: E402

os.environ["SIMRUN"] = SIMRUN
CONFIG = {"data": {"trial": "trial", "treatment": "arm", "outcome": "y"},
          "indices": {"g": {"learner": {"type": "glm", "formula": "s + dose"}}}}


def participants():
    draw = np.random.default_rng(1)
    rows = pd.DataFrame({"trial": np.repeat(["EU", "NA", "$(touch x)", "a,b", "e"], 80), "arm": [0, 1] * 200,
                         "dose": pd.Categorical(draw.choice(["low", "high"], 400), ["low", "high"])})
    rows["s"] = draw.normal(rows.arm * (rows.index // 80))
    rows["y"] = draw.normal(rows.s + (rows.dose == "high"))
    rows.loc[5, "s"] = np.nan
    return rows


class AnalysisTest(ProgramTest):
    def test_a_frame_gives_the_numbers_of_the_command_line(self):
        rows = participants().astype({"dose": str})
        rows.to_csv(self.folder / "d.csv", index=False)
        from_file = CONFIG | {"data": CONFIG["data"] | {"file": "d.csv", "na": []}}
        printed = self.analyse(from_file)["indices"]["g"]
        analysis = simrun.analyze(CONFIG, data=rows)
        for part in "fit", "trials", "rho", "verdict":
            self.assertEqual(analysis.indices["g"][part], printed[part])
        self.assertEqual(list(analysis.summary().method), list(printed["rho"]))
        self.assertEqual(len(analysis.plot().axes), 1)
        self.assertIn("The rating is", analysis.report(self.folder / "report").read_text())

    def test_categories_keep_their_order_and_dates_count_days(self):
        rows = participants()
        slopes = simrun.analyze(CONFIG, data=rows).indices["g"]["fit"]["coefficients"]
        self.assertEqual(list(slopes), ["(Intercept)", "s", "dosehigh"])
        rows["start"] = pd.Timestamp("2021-01-01")
        rows["end"] = rows.start + pd.to_timedelta(rows.pop("s"), "D")
        dated = CONFIG | {"data": CONFIG["data"] | {"prepare": {"derive": "s", "as": "end - start"}}}
        self.assertAlmostEqual(
            simrun.analyze(dated, data=rows).indices["g"]["fit"]["coefficients"]["s"], slopes["s"]
        )

    def test_without_sampling_error_the_line_and_its_predictions_are_those_of_least_squares(self):
        x, y = np.array([[0.1, 0.5, 0.9, 1.2, 1.9, 0.7, 1.5], [0.2, 0.3, 1.1, 0.8, 1.7, 0.9, 1.0]])
        trials = pd.DataFrame({"alpha": x, "beta": y, "se_alpha": 1e-4, "se_beta": 1e-4})
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", simrun.SimrunWarning)
            analysis = simrun.analyze({"estimates": {"correlation": 0}}, data=trials)
        fit, unscaled = np.polyfit(x, y, 1, cov="unscaled")
        margin = 2.570582 * np.sqrt(np.sum((y - np.polyval(fit, x)) ** 2) / 5)  # Student's t on 5
        line = ["slope", "intercept"]
        np.testing.assert_allclose(analysis.coef()[line], fit, atol=0.002)
        np.testing.assert_allclose(analysis.confint().upper[line], fit + margin * np.sqrt(np.diag(unscaled)),
                                   atol=0.005)
        self.assertEqual(analysis.confint().lower["rho"], analysis.indices["estimates"]["verdict"]["lower"])
        new = np.array([[-0.2, 1], [1, 1]])
        lower = new @ fit - margin * np.sqrt(1 + np.diag(new @ unscaled @ new.T))
        np.testing.assert_allclose(analysis.predict(new[:, 0], 0).lower, lower, atol=0.005)
        slope, intercept = analysis.coef()[line]
        drawn = [each.get_xydata() for each in analysis.plot().axes[0].lines]
        self.assertTrue(any(np.allclose(xy[:, 1], intercept + slope * xy[:, 0]) for xy in drawn))
        with self.assertRaisesRegex(simrun.InputError, "`se_alpha` must be"):
            analysis.predict(1, -1)

    def test_errors_and_warnings_are_pythons(self):
        with self.assertRaisesRegex(simrun.InputError, "the data frame.*'dose'"):
            simrun.analyze(CONFIG, data=participants().drop(columns="dose"))
        with self.assertWarnsRegex(simrun.SimrunWarning, "gives away the treatment"):
            simrun.analyze(CONFIG | {"indices": {"g": {"column": "arm"}}}, data=participants())


class StudyTest(StoredStudyTest):
    def test_a_function_is_scored_and_its_errors_are_counted(self):
        def moments(trials):
            if trials.replicate[0] == 1:
                raise ValueError("not this one")
            between = trials[["alpha", "beta"]].cov().to_numpy()
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                return (
                    (between[0, 1] - trials["cov"].mean())
                    / np.sqrt(between[0, 0] - trials.var_alpha.mean())
                    / np.sqrt(between[1, 1] - trials.var_beta.mean())
                )

        cells = pd.DataFrame({"trials": [6, 9], "trial_size": [900, 600]})
        study = simrun.run_study(STUDY | {"design": cells}, self.folder / "out.h5", replicates=3, quiet=True)
        with self.assertWarnsRegex(simrun.SimrunWarning, "failed 4 of 12 .* not this one"):
            study = study.add_method("mine", moments)
        kept = study.estimates().query("replicate != 1")
        np.testing.assert_allclose(kept[kept.method == "mine"].estimate, kept[kept.method == "wald"].estimate)
        self.assertEqual(
            study.summary("bias", "linear", "mine").query("measure == 'bias'")["count"].sum(),
            kept.query("index == 'linear' and method == 'wald'").eval("estimate - truth").count(),
        )
        self.assertEqual(len(study.plot("mse").axes), 2)

    def test_a_function_of_the_participants_gets_each_replicates_own(self):
        def difference(trials, rows):
            means = rows.groupby(["trial", "Z"])[["index_value", "Y"]].mean().unstack()
            found = means.xs(1, axis=1, level="Z") - means.xs(0, axis=1, level="Z")
            np.testing.assert_allclose(found.loc[trials.trial], trials[["alpha", "beta"]], atol=1e-5)
            self.assertEqual(list(rows.groupby("trial").size()), list(trials["size"]))
            return {"estimate": np.polyfit(trials.alpha, trials.beta, 1)[0], "lower": -9, "upper": np.inf}

        config = STUDY | {"effects": {"estimator": "means"}, "estimands": ["rho", "slope"],
                          "design": {"trials": [5, 6], "trial_size": 100}}
        study = simrun.run_study(config, self.folder / "out.h5", replicates=2, quiet=True)
        study = study.add_method("mine", difference, participants=True, estimand="slope", quiet=True)
        mine = study.estimates().query("method == 'mine'")
        self.assertEqual((set(mine.status), set(mine.estimand), len(mine)), ({"ok"}, {"slope"}, 8))
        pd.testing.assert_frame_equal(study.participants(1, 1), study.participants({"trials": 6}, 1))
        with self.assertRaisesRegex(simrun.InputError, "one level of each.*trials"):
            study.participants({"trial_size": 100})
        zipped = study.plot(kind="zip", estimand="slope", method="mine")
        self.assertEqual([text.get_text() for text in zipped.axes[0].texts].count("100.0%"), 1)
        loops = study.plot("mse", kind="nested_loop", index="linear", method="wald")
        np.testing.assert_array_equal(loops.axes[0].lines[0].get_ydata()[:2],
                                      study.summary("mse", "linear", "wald", estimand="rho").value)

    def test_an_interrupt_keeps_the_work(self):
        script = (
            f"import simrun; simrun.run_study({json.dumps(STUDY)}, 'out.h5', replicates=10**6, threads=1)"
        )
        with subprocess.Popen(
            [sys.executable, "-B", "-c", script],
            cwd=self.folder,
            stderr=subprocess.PIPE,
            text=True,
            env={**os.environ, "PYTHONPATH": str(ROOT / "scripts/python")},
        ) as python:
            self.wait_until((self.folder / "out.h5.journal").exists)
            python.send_signal(signal.SIGINT)
            self.assertIn("the same call resumes", python.communicate()[1])
        self.assertGreater(simrun.read_study(self.folder / "out.h5").done, 0)


class InstallTest(ProgramTest):
    def test_it_installs_from_git_and_runs_the_readmes_lines(self):
        shutil.copytree(ROOT / "scripts/python", self.folder / "clone/scripts/python")
        (self.folder / "readme.py").write_text("".join(code_blocks(ROOT / "README.md", "python")))
        printed = self.shell(f"""
            git -C clone init -q && git -C clone add .
            git -C clone -c user.name=a -c user.email=a commit -qm a
            {sys.executable} -m pip install -q --no-deps --no-index --no-build-isolation --target site \\
              "git+file://$PWD/clone#subdirectory=scripts/python"
            PYTHONPATH=site {sys.executable} readme.py""")
        self.assertIn("small_sample", printed)
        self.assertTrue((self.folder / "site/simrun/figures/page.css").exists())


if __name__ == "__main__":
    unittest.main()
