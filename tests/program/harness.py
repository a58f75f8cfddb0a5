"""Runs the built program as a user would, in a scratch folder."""
import csv
import io
import json
import os
import re
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SIMRUN = str(Path(os.environ.get("SIMRUN", ROOT / "build" / "simrun")).resolve())


def code_blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def warning_codes(result):
    return [warning["code"] for warning in result["warnings"]]


class ProgramTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def simrun(self, *arguments, status=0, env=None, timeout=600):
        done = subprocess.run([SIMRUN, *map(str, arguments)], cwd=self.folder, capture_output=True, text=True,
                              env={**os.environ, **(env or {})}, timeout=timeout)
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def analyse(self, config, rows=None, *options):
        """The JSON output. `rows` are dictionaries, and go to the file that the config names."""
        if rows is not None:
            with (self.folder / (config.get("data") or config["estimates"])["file"]).open(
                "w", newline=""
            ) as file:
                table = csv.DictWriter(file, rows[0].keys())
                table.writeheader()
                table.writerows(rows)
        return json.loads(
            self.simrun("analyze", self.write("a.json", config), "--format", "json", *options).stdout
        )

    def shell(self, script):
        """Runs commands as the manual writes them, and returns what they print."""
        path = f"{Path(SIMRUN).parent}{os.pathsep}{os.environ['PATH']}"
        done = subprocess.run(["bash", "-e", "-c", script], cwd=self.folder, capture_output=True, text=True,
                              env={**os.environ, "PATH": path})
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def table(self, *arguments):
        return list(csv.DictReader(io.StringIO(self.simrun(*arguments).stdout)))

    def in_r(self, code):
        """The numbers that the code's last expression gives."""
        done = subprocess.run(
            ["Rscript", "-e", f"cat(format(unlist({{{code}}}), digits = 17))"],
            cwd=self.folder,
            capture_output=True,
            text=True,
        )
        self.assertEqual(done.returncode, 0, done.stderr)
        return [float(word) for word in done.stdout.split()]

    def assert_close(self, found, expected, tolerance):
        self.assertEqual(len(found), len(expected))
        for position, (ours, theirs) in enumerate(zip(found, expected)):
            self.assertAlmostEqual(ours, theirs, delta=tolerance, msg=f"at {position}")

    def write(self, name, content):
        """Writes text as it is, and anything else as JSON."""
        path = self.folder / name
        path.write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
        return path
