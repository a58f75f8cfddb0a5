"""Whatever a site's Slurm answers, and whatever the caller has set, each shard is queued once."""
import json
import os
import shlex
import signal
import subprocess
import sys
import unittest
from pathlib import Path
from typing import Any

from stored_study import StoredStudyTest

SHARDS = 3


class SubmitSitesTest(StoredStudyTest):
    def setUp(self) -> None:
        super().setUp()
        (self.folder / "bin").mkdir()
        mock = shlex.join([sys.executable, "-BIS", str(Path(__file__).with_name("mock_slurm.py"))])
        for command in ("sbatch", "squeue"):
            self.write(f"bin/{command}", f'#!/bin/sh\nexec {mock} {command} "$@"\n').chmod(0o755)
        self.studies = 0
        self.begin_study()

    def begin_study(self) -> None:
        self.studies += 1
        self.queue = self.write("queue.json", [])

    def submit(self, *options: object, status: int = 0, **variables: str) -> subprocess.CompletedProcess[str]:
        site = {"PATH": f"{self.folder}/bin:{os.environ['PATH']}", "MOCK_QUEUE": str(self.queue)}
        return self.simrun("submit", "study.json", "--out", f"{self.studies}.h5", "--shards", SHARDS,
                           *options, status=status, env=site | variables)

    def jobs(self) -> list[dict[str, Any]]:
        return json.loads(self.queue.read_text())

    def assert_queued_once(self, cluster: str = "home") -> None:
        self.assertEqual([(job["cluster"], len(job["tasks"]), job["dependency"]) for job in self.jobs()],
                         [(cluster, SHARDS, None), (cluster, 1, "afterany:100")])

    def test_filters_of_squeue_hide_no_job(self) -> None:
        for _ in range(2):
            self.submit("--", "--partition=long", SQUEUE_PARTITION="lab")
        self.assert_queued_once()
        config = self.folder / "1.h5.shards" / "config.json"
        before = config.read_text()
        refusal = self.submit("--seed", 99, SQUEUE_PARTITION="lab", status=2).stderr
        self.assertIn("scancel 100 101", refusal)
        self.assertEqual(config.read_text(), before)

    def test_jobs_inherit_the_sites_settings_but_not_the_callers_job(self) -> None:
        kept = {"SBATCH_ACCOUNT": "lab", "SLURM_CONF": "site.conf", "LANGUAGE": "nl"}
        dropped = {"SBATCH_ARRAY_INX": "0-9", "SBATCH_WAIT": "1", "SBATCH_SIGNAL": "INT",
                   "SLURM_CPUS_PER_TASK": "64", "SLURM_ARRAY_TASK_ID": "7", "SLURM_MEM_PER_CPU": "1"}
        self.submit(status=0, **kept, **dropped)
        self.assert_queued_once()
        for job in self.jobs():
            self.assertLessEqual(kept.items(), job["environment"].items())
            self.assertFalse(dropped.keys() & job["environment"].keys())

    def test_jobs_on_another_cluster_stay_together_and_are_found_again(self) -> None:
        ways: list[tuple[list[str], dict[str, str]]] = [
            (["--clusters=big"], {}), (["-M", "big"], {}), (["--clusters", "big,small"], {}),
            ([], {"SBATCH_CLUSTERS": "big"}), ([], {"SLURM_CLUSTERS": "big"})]
        for options, variables in ways:
            with self.subTest(options=options, variables=variables):
                self.begin_study()
                self.submit("--", *options, status=0, **variables)
                self.submit()
                self.assert_queued_once("big")
                self.assertIn("--clusters=big", self.submit("--seed", 99, status=2).stderr)

    def test_local_jobs_are_found_when_the_caller_looks_elsewhere(self) -> None:
        self.submit()
        self.submit(SLURM_CLUSTERS="big")
        self.assert_queued_once()

    def test_a_job_is_recorded_whatever_the_reply(self) -> None:
        replies = {"plain": 0, "silent": 0, "timeout": 1, "kill": -signal.SIGKILL, "refused": 1}
        for reply, status in replies.items():
            with self.subTest(reply):
                self.begin_study()
                self.submit("--", "-Mbig", MOCK_REPLY=reply, status=status)
                self.submit("--", "-Mbig")
                self.assert_queued_once("big")

    def test_options_that_would_lose_a_job_queue_nothing(self) -> None:
        for option in ("--quiet", "-Q", "--qui", "--test-only", "--arr=1", "-a1", "--wrap=true"):
            self.assertIn(option, self.submit("--", option, status=2).stderr)
        self.submit("--", "--clusters=mistyped", status=1)
        self.assertEqual(self.jobs(), [])
        self.submit("--", "--qos=long", "--account=lab")
        self.assert_queued_once()


if __name__ == "__main__":
    unittest.main()
