"""Running, extending and refusing a study, and running one to a precision."""
import csv
import math
import os
import pty
import subprocess
import unittest

from harness import SIMRUN
from stored_study import CELLS, STUDY, StoredStudyTest, computed, study


class RunTest(StoredStudyTest):
    def test_a_run_leaves_one_file_whatever_the_threads(self):
        first = self.simrun("study.json", "--threads", 1, "--profile")
        self.assertIn("coverage", first.stdout)
        self.assertRegex(first.stderr, r"truth +\d+\.\d+ +\d+\.\d%")
        self.assertNotIn("\r", first.stderr)
        self.assertEqual(self.files("results/*"), ["small.h5"])
        self.assertEqual(self.export("results/small.h5"), self.unbroken_export("--threads", 3))
        again = self.simrun("run", "study.json")
        self.assertEqual((computed(again), again.stdout), (0, first.stdout))

    def test_the_export_is_sorted_with_one_row_for_each_estimate(self):
        rows = list(csv.reader(self.unbroken_export().splitlines()))
        self.assertEqual(" ".join(rows[0]), "violation trials trial_size replicate index method "
                                            "estimate se lower upper truth truth_mcse status estimand")
        self.assertEqual([row[:6] for row in rows[1:]],
                         [[violation, trials, "60", str(replicate), index, method]
                          for violation in ("slight", "moderate") for trials in ("4", "9")
                          for replicate in range(20) for index in ("surrogate", "linear")
                          for method in ("wald", "bca")])
        undefined = [row for row in rows if row[6] == "NA"]
        self.assertTrue(undefined)
        self.assertNotIn("ok", [row[-1] for row in undefined])

    def test_a_terminal_shows_the_time_left(self):
        try:
            screen, terminal = pty.openpty()
        except OSError:
            self.skipTest("no pseudo-terminals here, as in a chroot without /dev/pts")
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        with subprocess.Popen([SIMRUN, "study.json", "--replicates", "200000", "--threads", "1"],
                              cwd=self.folder,
                              stderr=terminal, env={**os.environ, "TERM": "xterm"}) as process:
            shown = b""
            while b" left" not in shown and process.poll() is None:
                shown += os.read(screen, 1000)
            process.kill()
        self.assertRegex(shown.decode(), r"\r.*\d+% +\d+ of 800000 replicates in .*, about .* left")

    def test_a_dry_run_counts_what_is_missing_and_writes_nothing(self):
        self.assertIn("80 replicates to run", self.simrun("study.json", "--dry-run").stdout)
        self.assertEqual(self.files("*"), ["study.json"])
        self.run_study("out.h5")
        plan = self.run_study("out.h5", "--dry-run", "--replicates", 30).stdout
        for part in ("40 replicates to run", "estimated time", "estimated memory", "moderate"):
            self.assertIn(part, plan)

    def test_200_replicates_extended_to_500(self):
        self.run_study("out.h5", "--replicates", 200)
        self.assertEqual(computed(self.run_study("out.h5", "--replicates", 500)), CELLS * 300)
        self.assertEqual(self.export("out.h5"), self.unbroken_export("--replicates", 500))

    def test_a_new_level_computes_only_its_cells_even_after_a_kill(self):
        killed = self.start_and_await_commit("out.h5", "--replicates", 200_000, "--threads", 1)
        killed.kill()
        killed.wait()
        done = self.status("out.h5")["done"]
        replicates = done // CELLS + 2
        self.write("study.json", study(design__trials=[6, 9, 4], replicates=replicates))
        self.assertEqual(computed(self.run_study("out.h5")), 6 * replicates - done)
        self.assertEqual(self.export("out.h5"), self.unbroken_export())
        self.assertEqual(self.export("out.h5", "--trials"), self.export("unbroken.h5", "--trials"))

    def test_a_change_that_would_alter_or_drop_results_is_refused_by_key(self):
        self.run_study("out.h5")
        before = (self.folder / "out.h5").read_bytes()
        changes = {
            "seed": study(seed=12),
            "replicates": study(replicates=19),
            "scenario.parameters": study(scenario__parameters={"sd_slope": 0.33}),
            "design.trials": study(design__trials=[4, 10]),
            "design.sd_slope": study(design__sd_slope=[0.1, 0.2]),
            "design.violation.slight.sd_direct": study(design__violation__slight__sd_direct=0.06),
            "indices.linear.learner.formula": study(indices__linear__learner__formula="S"),
            "indices.other": study(indices__other={"column": "X1"}),
            "indices": study(indices=dict(reversed(STUDY["indices"].items()))),
            "effects.estimator": study(effects__estimator="ancova"),
            "inference.methods": study(inference__methods=["wald", "reml"]),
            "inference.level": study(inference__level=0.9),
            "truth.trials": study(truth__trials=41),
            "precision": study(precision={"measure": "coverage", "mcse": 0.4, "block": 10}),
        }
        for key, changed in changes.items():
            with self.subTest(key):
                self.write("study.json", changed)
                self.assertIn(f"'{key}", self.run_study("out.h5", status=2).stderr)
                self.assertEqual((self.folder / "out.h5").read_bytes(), before)
        self.write("study.json", study(seed=12))
        self.assertEqual(computed(self.run_study("out.h5", "--overwrite")), 80)

    def test_a_change_that_only_names_or_summarises_computes_nothing(self):
        self.run_study("out.h5")
        labels = {"low": {"sd_direct": 0.05}, "high": {"sd_direct": 0.1}}
        self.write("study.json",
                   study(name="other", design__violation=labels, planning={"thresholds": [0.5]}))
        self.assertEqual(computed(self.run_study("out.h5")), 0)
        self.assertEqual(self.export("out.h5"), self.unbroken_export())

    def test_other_files_are_never_overwritten(self):
        self.write("notes.txt", "my notes")
        for out in ("notes.txt", "study.json", ".", "notes.txt/out.h5"):
            self.run_study(out, status=2)
        self.assertEqual((self.folder / "notes.txt").read_text(), "my notes")
        self.assertEqual(self.files("*"), ["notes.txt", "study.json"])

    def test_bad_options_and_a_design_beyond_memory_are_refused_before_any_work(self):
        for option, value in [("--shard", "4/4"), ("--shard", "1"), ("--shard", "-1/4"), ("--shard", "0/0"),
                              ("--time-limit", "soon"), ("--time-limit", "0"), ("--threads", "0"),
                              ("--commit-interval", "11"), ("--replicates", "0")]:
            self.assertIn(option, self.run_study("out.h5", f"{option}={value}", status=2).stderr)
        self.write("study.json", study(design__trials=100_000, design__trial_size=10_000_000))
        self.assertIn("cannot fit in memory", self.run_study("out.h5", status=2).stderr)
        self.assertEqual(self.files("*"), ["study.json"])


class PrecisionTest(StoredStudyTest):
    BLOCK, CAP = 25, 310

    def aim_for(self, mcse):
        self.write("study.json", study(
            replicates=self.CAP, design__trials=[9, 40], design__trial_size=200, truth__trial_size=500,
            precision={"measure": "mean_truth", "index": "linear", "method": "wald", "mcse": mcse,
                       "block": self.BLOCK}))

    def counts(self, file):
        return [cell["done"] for cell in self.status(file, status=0)["cells"]]

    def test_each_cell_stops_at_the_first_block_that_meets_the_target(self):
        self.aim_for(1e-9)
        truths = {}
        for row in csv.DictReader(self.unbroken_export().splitlines()):
            if (row["index"], row["method"]) == ("linear", "wald"):
                truths.setdefault((row["violation"], row["trials"]), []).append(float(row["truth"]))
        self.assertEqual({cell["state"] for cell in self.status("unbroken.h5", status=0)["cells"]},
                         {"at the cap"})

        def error(values):
            mean = sum(values) / len(values)
            return math.sqrt(sum((value - mean) ** 2 for value in values) / (len(values) - 1) / len(values))

        stored = 0
        # The second target is tighter, and extends the first.
        for target in (max(error(values[:n]) for values in truths.values()) for n in (90, 240)):
            expected = [next((n for n in range(self.BLOCK, self.CAP, self.BLOCK)
                              if error(values[:n]) <= target),
                             self.CAP) for values in truths.values()]
            self.assertGreater(len(set(expected)), 1)
            self.aim_for(target)
            self.assertEqual(computed(self.run_study("out.h5")), sum(expected) - stored)
            self.assertEqual(self.counts("out.h5"), expected)
            self.assertNotIn("partial", self.simrun("summary", "out.h5").stderr)
            stored = sum(expected)

    def test_threads_stops_and_shards_do_not_move_the_stopping_points(self):
        self.aim_for(0.005)
        expected = self.unbroken_export("--threads", 1)
        self.assertGreater(len(set(self.counts("unbroken.h5"))), 1)
        self.assertEqual(self.unbroken_export("--threads", 3), expected)

        for attempt in range(1, 1000):
            if self.start("out.h5", "--time-limit", 0.01 * attempt).wait() != 3:
                break
        self.assertGreater(attempt, 1)
        self.assertEqual(self.export("out.h5"), expected)

        for shard in range(5):
            self.run_study(f"part-{shard}.h5", "--shard", f"{shard}/5")
        partial = self.simrun("merge", "--out", "merged.h5", "part-0.h5", "part-2.h5", status=3)
        self.assertIn("--array=1,3\n", partial.stdout)
        self.simrun("merge", "--out", "merged.h5", *self.files("part-*"))
        self.assertEqual(self.export("merged.h5"), expected)


if __name__ == "__main__":
    unittest.main()
