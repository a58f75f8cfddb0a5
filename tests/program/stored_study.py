"""A study that takes a moment, and what the tests of storing it have in common."""
import copy
import json
import re
import subprocess
import time

from harness import SIMRUN, ProgramTest

STUDY = {
    "name": "small",
    "seed": 11,
    "replicates": 20,
    "scenario": {"type": "proof-of-concept"},
    "design": {
        "violation": {"slight": {"sd_direct": 0.05}, "moderate": {"sd_direct": 0.1}},
        "trials": [4, 9],
        "trial_size": 60,
    },
    "indices": {
        "surrogate": {"column": "S"},
        "linear": {"learner": {"type": "glm", "family": "gaussian", "formula": "S * X1"}},
    },
    "effects": {"estimator": "means"},
    "inference": {"methods": ["wald", "bca"], "bootstrap": 200},
    "truth": {"method": "monte_carlo", "trials": 40, "trial_size": 60},
}
CELLS = 4


def study(**changes):
    """STUDY with keys replaced; design__trials stands for design.trials."""
    changed = copy.deepcopy(STUDY)
    for path, value in changes.items():
        *parents, key = path.split("__")
        place = changed
        for parent in parents:
            place = place[parent]
        place[key] = value
    return changed


def computed(run):
    return int(re.search(r"computed (\d+) replicate", run.stderr).group(1))


class StoredStudyTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("study.json", STUDY)

    def run_study(self, out, *options, status=0):
        return self.simrun("study.json", "--out", out, *options, status=status)

    def start(self, out, *options):
        process = subprocess.Popen([SIMRUN, "study.json", "--out", out, *map(str, options)], cwd=self.folder,
                                   stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def export(self, file, *options, status=0):
        return self.simrun("export", file, *options, status=status).stdout

    def unbroken_export(self, *options):
        self.run_study("unbroken.h5", "--overwrite", *options)
        return self.export("unbroken.h5")

    def status(self, *files, status=3):
        return json.loads(self.simrun("status", *files, "--format", "json", status=status).stdout)

    def wait_until(self, condition):
        deadline = time.monotonic() + 120
        while not condition():
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.002)

    def start_and_await_commit(self, out, *options):
        process = self.start(out, "--commit-interval", 0.01, *options)
        self.wait_until((self.folder / f"{out}.journal").exists)
        self.wait_until(lambda: self.status(out)["done"] > 0)
        return process

    def files(self, pattern):
        return sorted(path.name for path in self.folder.glob(pattern))
