"""Runs a command and measures it, for the benchmarks beside this file."""
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SIMRUN = Path(os.environ.get("SIMRUN", ROOT / "build" / "simrun"))


@dataclass
class Run:
    output: str
    log: str
    seconds: float  # of CPU time, which other work on the machine disturbs least
    wall_seconds: float
    megabytes: float


def measure(*command: object, accepted: tuple[int, ...] = (0,)) -> Run:
    # Idle BLAS threads spin, which would count against R.
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as log:
        start = time.monotonic()
        process = subprocess.Popen(words, stdout=output, stderr=log, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        wall_seconds = time.monotonic() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        log.seek(0)
        run = Run(output.read(), log.read(), usage.ru_utime + usage.ru_stime, wall_seconds,
                  usage.ru_maxrss * 1024 / 1e6)
    if process.returncode not in accepted:
        sys.exit(f"{run.log}failed: {' '.join(words)}")
    return run
