"""Runs a command and measures it, for the benchmarks beside this file."""
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SIMRUN = Path(os.environ.get("SIMRUN", ROOT / "build" / "simrun"))


@dataclass
class Run:
    output: str
    seconds: float  # of CPU time
    wall_seconds: float
    megabytes: float


def measure(*command: object) -> Run:
    # Idle BLAS threads spin, which would count against R.
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    words = [str(word) for word in command]
    start = time.monotonic()
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True, env=environment) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"failed: {' '.join(words)}")
    wall_seconds = time.monotonic() - start
    return Run(output, usage.ru_utime + usage.ru_stime, wall_seconds, usage.ru_maxrss * 1024 / 1e6)
