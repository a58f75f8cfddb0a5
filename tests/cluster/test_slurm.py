"""Submits a study to a real Slurm. Run it as root, with munge, slurmctld, slurmd and slurm-client installed:

    SIMRUN=build/simrun python3 tests/cluster/test_slurm.py
"""
import os
import re
import sys
import tempfile
import time
import unittest
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "program"))
from local_slurm import local_slurm, wait_until  # noqa: E402
from stored_study import StoredStudyTest, study  # noqa: E402

OUT = "it's 100%j \"$(touch x)\" $HOME/study 1.h5"
SHARDS = 4
ARRAY_SIZE = 3  # so that the last shard needs a second array


class SlurmTest(StoredStudyTest):
    def setUp(self):
        super().setUp()
        self.shards = self.folder / f"{OUT}.shards"
        self.slurm = self.enterContext(
            local_slurm(Path(self.enterContext(tempfile.TemporaryDirectory())), ARRAY_SIZE))

    def submit(self, *options, status=0):
        """Returns the new jobs, as {number: what it is}."""
        done = self.simrun("submit", "study.json", "--out", OUT, "--shards", SHARDS, "--array-size",
                           ARRAY_SIZE,
                           *options, "--", "--time=10", "--comment=a 'b' $c", env=self.slurm.env,
                           status=status)
        return dict(re.findall(r"^job (\d+): (.*)", done.stdout, re.MULTILINE))

    def log(self, name):
        return (self.shards / f"{name}.log").read_text()

    def await_work(self, shard, runs=1):
        log = self.shards / f"shard-{shard}.log"
        wait_until(lambda: log.exists() and log.read_text().count(" to run") == runs,
                   f"shard {shard} to start")
        time.sleep(0.5)

    def size_study(self, seconds_per_shard):
        """Sets the replicates so that a task lasts long enough to be stopped."""
        config = study(name="a $tudy's \"name\"", inference__bootstrap=100_000, replicates=10)
        self.write("study.json", config)
        began = sum(os.times()[2:4])
        self.run_study("timing.h5", "--threads", 1)
        seconds = sum(os.times()[2:4]) - began
        self.write("study.json", {**config, "replicates": round(10 * SHARDS * seconds_per_shard / seconds)})

    def test_a_cancelled_task_is_resubmitted_and_a_requeued_one_resumes(self):
        self.size_study(seconds_per_shard=3)
        first = self.submit()
        self.assertEqual(list(first.values())[:2], ["--array=0-2", "--array=0, counted from shard 3"])
        array = next(iter(first))

        self.await_work(1)
        self.slurm("scancel", f"{array}_1")
        self.await_work(2)
        self.slurm("scontrol", "requeue", f"{array}_2")
        wait_until(lambda: self.slurm.queue().get(f"{array}_2") == "PENDING", "the requeue")
        time.sleep(2)  # slurmd refuses a start within the second in which it revoked the last one
        self.slurm("scontrol", "update", f"JobId={array}_2", "StartTime=now")
        self.submit("--seed", 12, status=2)
        self.slurm.drain()

        self.assertIn("on 1 thread", self.log("shard-0"))
        self.assertIn("stopped on a signal", self.log("shard-1"))
        self.assertRegex(self.log("shard-2"), r"(?s)stopped on a signal.*besides \d+ stored.*computed")
        self.assertIn("--array=1\n", self.log("merge"))
        self.assertEqual(self.status(OUT)["missing_shards"], [1])

        self.assertEqual(list(self.submit().values()), ["--array=1", f"merge into {self.folder / OUT}"])
        self.assertEqual(self.submit(), {})
        self.slurm.drain()
        self.assertRegex(self.log("shard-1"), r"besides \d+ stored")
        self.assertEqual(self.export(OUT), self.unbroken_export())
        self.assertEqual(self.submit(), {})
        self.assertEqual(list(self.folder.rglob("x")), [])


if __name__ == "__main__":
    unittest.main()
