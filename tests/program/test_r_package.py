"""The R package: R CMD check runs its examples, its tests and its vignette."""
import os
import shutil
import signal
import subprocess
import unittest

from harness import ROOT, SIMRUN, code_blocks
from stored_study import StoredStudyTest

os.environ["SIMRUN"] = SIMRUN


class RPackageTest(StoredStudyTest):
    def test_the_built_archive_checks_cleanly_and_runs_the_readmes_lines(self):
        shutil.copytree(ROOT / "scripts/r", self.folder / "r")
        # With an empty repository it asks no server about the dependencies.
        self.write("profile.R", f"options(repos = c(CRAN = 'file://{self.folder}'))\n")
        (self.folder / "src/contrib").mkdir(parents=True)
        self.write("src/contrib/PACKAGES", "")
        self.shell("""export R_PROFILE_USER=$PWD/profile.R _R_CHECK_SYSTEM_CLOCK_=0
            R CMD build r
            R CMD check --no-manual --no-build-vignettes simrun_*.tar.gz ||
                cat simrun.Rcheck/tests/*.fail >&2""")
        log = (self.folder / "simrun.Rcheck/00check.log").read_text()
        failures = "".join(path.read_text() for path in self.folder.glob("simrun.Rcheck/tests/*.fail"))
        self.assertIn("Status: OK", log, failures)

        self.write("readme.R", "".join(code_blocks(ROOT / "README.md", "r")))
        self.assertIn("small_sample", self.shell("R_LIBS=simrun.Rcheck Rscript readme.R"))

        code = "simrun::run_study('study.json', 'out.h5', replicates = 1e6, threads = 1)"
        with subprocess.Popen(["Rscript", "-e", code], cwd=self.folder, stderr=subprocess.PIPE, text=True,
                              env={**os.environ, "R_LIBS": "simrun.Rcheck"}) as r:
            self.wait_until((self.folder / "out.h5.journal").exists)
            r.send_signal(signal.SIGINT)
            self.assertIn("the same call resumes", r.communicate()[1])
        self.assertGreater(self.status("out.h5")["done"], 0)


if __name__ == "__main__":
    unittest.main()
