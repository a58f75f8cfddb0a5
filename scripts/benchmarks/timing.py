"""Runs a command and measures it, for the benchmarks beside this file."""
import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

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
    with (tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as log,
          tempfile.NamedTemporaryFile("w+") as peak):
        start = time.monotonic()
        # A child's own peak would start from this script's memory.
        process = subprocess.Popen(["time", "--quiet", "--format=%M", "--output", peak.name, *words],
                                   stdout=output, stderr=log, env=environment)
        _, status, usage = os.wait4(process.pid, 0)
        wall_seconds = time.monotonic() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        log.seek(0)
        run = Run(output.read(), log.read(), usage.ru_utime + usage.ru_stime, wall_seconds,
                  int(peak.read()) * 1024 / 1e6)
    if process.returncode not in accepted:
        sys.exit(f"{run.log}failed: {' '.join(words)}")
    return run


def example(name: str) -> dict[str, Any]:
    """A config of configs/, without its comments."""
    lines = (ROOT / "configs" / f"{name}.json").read_text().splitlines()
    return dict(json.loads("".join(line for line in lines if not line.lstrip().startswith("//"))))


def middle_cell(name: str) -> dict[str, Any]:
    """One of the paper's studies, cut to twelve trials and the moderate violation."""
    config = example(name)
    config["design"]["trials"] = 12
    del config["design"]["violation"]["slight"]
    return config


def run_study(config: dict[str, Any], replicates: int, *options: object, threads: int = 1,
              program: Path = SIMRUN) -> tuple[Run, list[dict[str, str]]]:
    """The run, and the rows that it exports."""
    with tempfile.TemporaryDirectory() as folder:
        path, out = Path(folder, "study.json"), Path(folder, "out.h5")
        path.write_text(json.dumps(config))
        run = measure(program, "run", path, "--quiet", "--replicates", replicates, "--threads", threads,
                      "--out", out, *options)
        return run, list(csv.DictReader(measure(program, "export", out).output.splitlines()))


def has_avx512() -> bool:
    return "avx512dq" in Path("/proc/cpuinfo").read_text().split()


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))
