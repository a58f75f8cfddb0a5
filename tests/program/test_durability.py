"""Kills, signals, full disks and second writers lose nothing that was committed."""
import random
import resource
import signal
import subprocess
import time
import unittest

import h5py

from harness import SIMRUN
from stored_study import CELLS, StoredStudyTest, computed, study

ENDLESS = ("--replicates", 200_000, "--threads", 1)


class DurabilityTest(StoredStudyTest):
    def committed_rows(self, file):
        if not (self.folder / file).exists():
            return set()
        done = subprocess.run([SIMRUN, "export", file], cwd=self.folder, capture_output=True, text=True)
        self.assertIn(done.returncode, (0, 3), done.stderr)
        return set(done.stdout.splitlines())

    def test_kills_at_random_moments_lose_nothing_committed(self):
        options = ("--replicates", 200, "--threads", 2, "--commit-interval", 0.001)
        began = time.monotonic()
        self.run_study("unbroken.h5", *options)
        duration = time.monotonic() - began
        expected = self.export("unbroken.h5")
        expected_rows = set(expected.splitlines())

        moments = random.Random(4)
        kills = kills_after_commits = kills_while_writing_file = studies = 0
        while kills < 100 or kills_while_writing_file < 5 or kills_after_commits < 20:
            studies += 1
            self.assertLess(studies, 200)
            out, rows = f"killed-{studies}.h5", set()
            scratch = self.folder / f"{out}.tmp"
            for attempt in range(1000):
                stale = scratch.exists()
                process = self.start(out, *options)
                deadline = time.monotonic() + moments.uniform(0, duration * (0.3 + 0.02 * attempt))
                # Writing the HDF5 file takes little of the time, so some kills wait for it.
                aimed = not stale and moments.random() < 0.5
                while time.monotonic() < deadline and not (aimed and scratch.exists()):
                    time.sleep(0.0003)
                process.kill()
                if process.wait() == 0:
                    break
                self.assertEqual(process.returncode, -signal.SIGKILL)
                earlier, rows = rows, self.committed_rows(out)
                self.assertTrue(earlier <= rows <= expected_rows)
                kills += 1
                kills_after_commits += len(rows) > max(1, len(earlier))
                kills_while_writing_file += not stale and len(rows) > 1 and scratch.exists()
            self.assertEqual(self.export(out), expected)
            self.assertEqual((self.folder / out).read_bytes(), (self.folder / "unbroken.h5").read_bytes())
            self.assertEqual(self.files(f"{out}*"), [out])

    def test_signals_commit_and_exit_3(self):
        for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1):
            out = f"{stop.name}.h5"
            process = self.start_and_await_commit(out, *ENDLESS)
            before = self.status(out)["done"]
            process.send_signal(stop)
            self.assertEqual(process.wait(timeout=60), 3)
            self.assertGreaterEqual(self.status(out)["done"], before)

    def test_the_time_limit_commits_what_no_interval_has(self):
        stopped = self.run_study("out.h5", *ENDLESS, "--time-limit", "1s", "--commit-interval", 10, status=3)
        self.assertIn("time limit", stopped.stderr)
        done = self.status("out.h5")["done"]
        self.assertGreater(done, 0)
        replicates = done // CELLS + 5
        self.assertEqual(computed(self.run_study("out.h5", "--replicates", replicates)),
                         CELLS * replicates - done)
        self.assertEqual(self.export("out.h5"), self.unbroken_export("--replicates", replicates))

    def test_a_running_study_can_be_read_but_not_written(self):
        process = self.start_and_await_commit("out.h5", *ENDLESS)
        self.assertTrue(self.status("out.h5")["running"])
        for command in ("summary", "export"):
            self.assertIn("still running", self.simrun(command, "out.h5", status=3).stderr)
        self.assertIn(f"process {process.pid}", self.run_study("out.h5", *ENDLESS, status=2).stderr)
        self.assertIn("being written", self.simrun("merge", "--out", "out.h5", "out.h5", status=2).stderr)

        self.export("out.h5", "--snapshot", "so-far.h5", status=3)
        with h5py.File(self.folder / "so-far.h5") as snapshot:
            self.assertEqual(snapshot.attrs["complete"], 0)
            self.assertEqual(len(snapshot["estimates/estimate"]), 4 * self.status("so-far.h5")["done"])
        self.assertIsNone(process.poll())

        process.kill()
        process.wait()
        self.assertFalse(self.status("out.h5")["running"])
        self.run_study("out.h5", *ENDLESS, "--time-limit", 0.01, status=3)

    def test_a_failing_write_exits_1_and_the_same_command_resumes(self):
        self.write("study.json", study(replicates=50))
        expected = self.unbroken_export()
        size = (self.folder / "unbroken.h5").stat().st_size
        failed_files = set()
        # From nothing, the first file or the journal fills up; from 49 replicates, only the last file can.
        for stored, limit in [(0, 0), (0, 3000), (0, size // 2), (49, size // 2), (49, size - 1)]:
            out = f"{stored}-{limit}.h5"
            if stored:
                self.run_study(out, "--replicates", stored)
            before = self.committed_rows(out)
            failed = subprocess.run(
                [SIMRUN, "study.json", "--out", out, "--commit-interval", "0.001"], cwd=self.folder,
                capture_output=True, text=True,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
            self.assertEqual(failed.returncode, 1, failed.stderr)
            self.assertIn("File too large", failed.stderr)
            failed_files |= {suffix for suffix in ("lock", "tmp", "journal")
                             if f"{out}.{suffix}" in failed.stderr}
            rows = self.committed_rows(out)
            self.assertTrue(before <= rows <= set(expected.splitlines()))
            self.assertEqual(computed(self.run_study(out)), CELLS * 50 - len(rows) // 4)
            self.assertEqual(self.export(out), expected)
        self.assertEqual(failed_files, {"lock", "tmp", "journal"})

    def test_a_truncated_file_is_named_and_left_alone(self):
        self.run_study("out.h5")
        whole = (self.folder / "out.h5").read_bytes()
        for size in (3, 20, len(whole) // 2, len(whole) - 1):
            (self.folder / "cut.h5").write_bytes(whole[:size])
            for command in (["status"], ["summary"], ["export"], ["study.json", "--out"],
                            ["merge", "--out", "merged.h5", "out.h5"]):
                self.assertIn("cut.h5", self.simrun(*command, "cut.h5", status=2).stderr)
            self.assertEqual((self.folder / "cut.h5").read_bytes(), whole[:size])
        self.assertEqual(self.files("merged*"), [])


if __name__ == "__main__":
    unittest.main()
