"""Runs the built program as a user would, in a scratch folder."""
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

    def write(self, name, content):
        """Writes text as it is, and anything else as JSON."""
        path = self.folder / name
        path.write_text(content if isinstance(content, str) else json.dumps(content), encoding="utf-8")
        return path
