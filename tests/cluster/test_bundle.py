"""Runs the bundle as a user with no account, in a root that holds only BusyBox and /proc. Run it as root:

    scripts/packages bundle-test
    SIMRUN_BUNDLE=$(scripts/bundle) SIMRUN=build/simrun python3 tests/cluster/test_bundle.py
"""
import ctypes
import json
import os
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "program"))
from harness import ROOT  # noqa: E402
from stored_study import CELLS, STUDY, StoredStudyTest, computed  # noqa: E402

BUNDLE = Path(os.environ["SIMRUN_BUNDLE"])
USER = 54321
PLACE = "/home/my tools"
PROGRAM = f"{PLACE}/{BUNDLE.name.removesuffix('.tar.gz')}/bin/simrun"
COLUMNS = ("trial", "arm", "S", "Y")

Row = tuple[str, int, float, float]


def participants(trials: list[str]) -> list[Row]:
    dice = random.Random(1)
    rows = []
    for effect, trial in enumerate(trials):
        for arm in (0, 1) * 20:
            marker = dice.gauss(effect * arm, 1)
            rows.append((trial, arm, round(marker, 3), round(dice.gauss(marker, 1), 3)))
    return rows


def sas_file(rows: list[Row]) -> bytes:
    """A SAS7BDAT file in Windows-1252, from ReadStat's writer."""
    library, pointer, written = ctypes.CDLL("libreadstat.so.1"), ctypes.c_void_p, bytearray()
    library.readstat_writer_init.restype = library.readstat_add_variable.restype = pointer

    @ctypes.CFUNCTYPE(ctypes.c_ssize_t, pointer, ctypes.c_size_t, pointer)
    def keep(data: int, size: int, _: int) -> int:
        written.extend(ctypes.string_at(data, size))
        return size

    writer = pointer(library.readstat_writer_init())
    library.readstat_set_data_writer(writer, keep)
    text, number = 0, 5
    label, *numbers = (pointer(library.readstat_add_variable(writer, name.encode(), kind, ctypes.c_size_t(8)))
                       for name, kind in zip(COLUMNS, (text, number, number, number)))
    library.readstat_begin_writing_sas7bdat(writer, None, ctypes.c_long(len(rows)))
    for trial, *values in rows:
        library.readstat_begin_row(writer)
        library.readstat_insert_string_value(writer, label, trial.encode("cp1252"))
        for variable, value in zip(numbers, values):
            library.readstat_insert_double_value(writer, variable, ctypes.c_double(value))
        library.readstat_end_row(writer)
    library.readstat_end_writing(writer)
    written[70] = 62  # the header's code for the encoding
    return bytes(written)


def text_file(rows: list[Row], encoding: str) -> bytes:
    return "".join(",".join(map(str, row)) + "\n" for row in (COLUMNS, *rows)).encode(encoding)


class BundleTest(StoredStudyTest):
    """`self.simrun` is the normal build on the host, and `self.bundled` the bundle, in the same folder."""

    @classmethod
    def setUpClass(cls) -> None:
        cls.root = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.root.chmod(0o755)
        for name in ("bin", "proc", PLACE[1:]):
            (cls.root / name).mkdir(parents=True)
        shutil.copy("/bin/busybox", cls.root / "bin")
        (cls.root / "bin/sh").symlink_to("busybox")
        os.chown(cls.root / PLACE[1:], USER, USER)
        with BUNDLE.open("rb") as tarball:
            subprocess.run(cls.in_root(PLACE, "/bin/busybox", "tar", "xzf", "-"), stdin=tarball, check=True)

    @classmethod
    def in_root(cls, folder: str, *command: object) -> list[str]:
        return ["/usr/bin/unshare", "--mount-proc", f"--root={cls.root}", f"--wd={folder}",
                f"--setuid={USER}", f"--setgid={USER}", *map(str, command)]

    def setUp(self) -> None:
        self.home = f"/home/{self._testMethodName}"
        self.folder = self.root / self.home[1:]
        self.folder.mkdir()
        os.chown(self.folder, USER, USER)
        self.write("study.json", STUDY)

    def bundled(self, *arguments: object, status: int = 0, program: str = PROGRAM,
                env: dict[str, str] | None = None) -> subprocess.CompletedProcess[str]:
        variables = [f"{name}={value}" for name, value in (env or {}).items()]
        done = subprocess.run(self.in_root(self.home, "/bin/busybox", "env", *variables, program, *arguments),
                              env={}, capture_output=True, encoding="utf-8")
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def assert_same_as_normal_build(self, out: str, *options: object) -> None:
        self.run_study("normal.h5", *options)
        self.assertEqual((self.folder / out).read_bytes(), (self.folder / "normal.h5").read_bytes())

    def assert_same_analysis(self, file: str, content: bytes, label: str, program: str = PROGRAM,
                             **keys: object) -> None:
        (self.folder / file).write_bytes(content)
        self.write("analysis.json", {
            "data": {"file": file, "trial": "trial", "treatment": "arm", "outcome": "Y", **keys},
            "indices": {"marker": {"column": "S"}}, "inference": {"methods": ["wald", "bayes"]}})
        command = ("analyze", "analysis.json", "--format", "json")
        result = json.loads(self.bundled(*command, program=program).stdout)
        self.assertIn(label, json.dumps(result, ensure_ascii=False))
        self.assertEqual(result["indices"], json.loads(self.simrun(*command).stdout)["indices"])

    def test_it_is_small_and_holds_the_manual_and_the_notices(self) -> None:
        self.assertLess(BUNDLE.stat().st_size, 30e6)
        share = (self.root / PROGRAM[1:]).parents[1] / "share"
        for name in ("simrun/configs/vaccine.json", "simrun/python/simrun/figures/report.py",
                     "bash-completion/completions/simrun", "doc/simrun/docs/guide/clusters.md",
                     "doc/simrun/licences/libc6.txt", "doc/simrun/licences/libhdf5-dev.txt"):
            self.assertTrue((share / name).is_file(), name)

    def test_a_killed_study_resumes_to_the_normal_builds_file(self) -> None:
        endless = ("study.json", "--out", "out.h5", "--replicates", 200_000, "--commit-interval", 0.01)
        with subprocess.Popen(self.in_root(self.home, PROGRAM, *endless, "--quiet"), env={}) as run:
            try:
                self.wait_until((self.folder / "out.h5.journal").exists)
                self.wait_until(lambda: self.status("out.h5")["done"] > 0)
                self.assertEqual(Path(f"/proc/{run.pid}/comm").read_text(), "simrun\n")
            finally:
                run.kill()
        self.assertEqual(run.returncode, -signal.SIGKILL)
        done = self.status("out.h5")["done"]
        resumed = self.bundled("study.json", "--out", "out.h5", "--replicates", done + 1)
        self.assertEqual(computed(resumed), CELLS * (done + 1) - done)
        self.assert_same_as_normal_build("out.h5", "--replicates", done + 1)

    def test_a_sas_file_is_analysed(self) -> None:
        rows = participants(["Liège", "Köln", "Århus", "Šibenik", "León"])
        self.assert_same_analysis("trials.sas7bdat", sas_file(rows), "Šibenik")

    def test_text_in_legacy_encodings_is_analysed(self) -> None:
        western = participants(["Liège", "Köln", "Århus", "Šibenik", "León"])
        self.assert_same_analysis("western.csv", text_file(western, "cp1252"), "Šibenik")
        japanese = participants(["東京", "大阪", "京都", "札幌", "福岡"])
        for encoding in ("Shift_JIS", "EUC-JP"):
            self.assert_same_analysis("japanese.csv", text_file(japanese, encoding), "札幌", encoding=encoding)

    def test_it_runs_through_a_link_and_from_a_folder_with_any_name(self) -> None:
        shutil.copytree((self.root / PROGRAM[1:]).parents[1], self.folder / "a:b;$LIB é", symlinks=True)
        (self.folder / "link").symlink_to("a:b;$LIB é/bin/simrun")
        rows = participants(["Liège", "Köln", "Århus", "Šibenik", "León"])
        self.assert_same_analysis("trials.sas7bdat", sas_file(rows), "Šibenik", program="./link")

    def test_submit_names_the_launcher_and_hands_on_the_callers_environment(self) -> None:
        self.write("sbatch", "#!/bin/sh\n/bin/busybox cp /proc/$$/environ seen\necho 7\n").chmod(0o755)
        callers = {"PATH": self.home, "LD_LIBRARY_PATH": "/site/lib", "GCONV_PATH": "/site/gconv",
                   "LD_AUDIT": "", "LD_PRELOAD": "/site/tracker.so", "BASH_FUNC_module%%": "() { :\n}"}
        submitted = self.bundled("submit", "study.json", "--out", "out.h5", "--shards", 2, env=callers)
        self.assertNotIn("tracker", submitted.stderr)
        seen = (self.folder / "seen").read_text().split("\0")[:-1]
        self.assertCountEqual(seen, [f"{name}={value}" for name, value in callers.items()])

        for task in ("0", "1"):
            self.bundled("out.h5.shards/shard.sh", 0, program="/bin/sh", env={"SLURM_ARRAY_TASK_ID": task})
        self.bundled("status", "out.h5.shards")
        self.bundled("out.h5.shards/merge.sh", program="/bin/sh")
        self.assert_same_as_normal_build("out.h5")

    def test_a_report_says_what_to_install_and_is_drawn_where_there_is_python(self) -> None:
        self.bundled("study.json", "--out", "out.h5")
        said = self.bundled("report", "out.h5", "--out", "report", status=1).stderr
        self.assertRegex(said, "pip install.* matplotlib h5py")
        subprocess.run([self.root / PROGRAM[1:], "report", "out.h5", "--out", "report"], cwd=self.folder,
                       check=True, capture_output=True)
        self.assertTrue(self.files("report/*.html"))

    def test_it_draws_the_papers_figures_where_there_is_python(self) -> None:
        self.assertIn("pip install", self.bundled("figures", "--out", "figures", status=1).stderr)
        self.assertEqual(self.files("figures/*"), [])
        subprocess.run([self.root / PROGRAM[1:], "figures", "--out", "figures", "--replicates", "2"],
                       cwd=self.folder, check=True, capture_output=True)
        self.assertEqual(len(self.files("figures/figure-*.pdf")), 7)

    def test_r_installs_it_and_a_wheel_carries_it(self) -> None:
        wheel = subprocess.run(
            [ROOT / "scripts/wheel", BUNDLE], stdout=subprocess.PIPE, text=True, check=True
        )
        self.run_study("normal.h5")
        self.shell(f"""unset SIMRUN; export PATH=/usr/bin:/bin R_USER_DATA_DIR=$PWD/data R_LIBS=$PWD
            R CMD INSTALL '{ROOT}/scripts/r'
            Rscript -e 'simrun::install_simrun("{BUNDLE}"); simrun::run_study("study.json", "r.h5")'
            python3 -m venv --system-site-packages env
            env/bin/pip install --quiet --no-index --no-deps '{wheel.stdout.strip()}'
            env/bin/python -c 'import simrun; simrun.run_study("study.json", "python.h5").report("report")'
            env/bin/simrun study.json --out command.h5""")
        for name in ("r.h5", "python.h5", "command.h5"):
            self.assertEqual(self.export(name), self.export("normal.h5"))


if __name__ == "__main__":
    unittest.main()
