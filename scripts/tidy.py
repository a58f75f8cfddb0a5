"""Runs clang-tidy for scripts/lint: tidy.py BUILD_FOLDER FILE...

Nearly all of its time goes on library headers, so each folder's files are checked as one unit.
"""
import json
import os
import re
import shlex
import subprocess
import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

# Highway includes such a file once more for each target, and a folder may hold several programs.
STANDS_ALONE = re.compile(r"foreach_target\.h|\nint main\(|BENCHMARK_MAIN|LLVMFuzzerTestOneInput")


def compiler_flags(build: Path) -> list[str]:
    """The include paths and definitions of all targets together."""
    flags = {"-std=c++20": None, "-DHWY_COMPILE_ONLY_STATIC": None}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"].replace(" -isystem ", " -isystem"))
        flags.update(dict.fromkeys(word for word in words if word.startswith(("-I", "-D", "-isystem"))))
    return [flag for flag in flags if flag != "-DNDEBUG"]


def make_units(sources: list[Path], scratch: Path) -> dict[Path, Path]:
    """The file to check for each folder or lone source, largest first so that the cores end together."""
    groups: dict[Path, list[Path]] = defaultdict(list)
    for source in sources:
        groups[source if STANDS_ALONE.search(source.read_text()) else source.parent].append(source)
    units = {}
    for name in sorted(groups, key=lambda group: -sum(source.stat().st_size for source in groups[group])):
        units[name] = name
        if name.is_dir():
            units[name] = scratch / ("_".join(name.parts) + ".cpp")
            units[name].write_text("".join(f'#include "{source.resolve()}"\n' for source in groups[name]))
    return units


def passes(flags: list[str], name: Path, unit: Path) -> bool:
    start = time.monotonic()
    done = subprocess.run(["clang-tidy", "--quiet", "--config-file=.clang-tidy", str(unit), "--", *flags],
                          capture_output=True, text=True)
    findings = done.stdout + done.stderr if done.returncode != 0 else ""
    print(f"{name}: {time.monotonic() - start:.0f} s\n{findings}", end="", flush=True)
    return done.returncode == 0


def main(build: Path, files: list[Path]) -> int:
    scratch = build / "lint"
    scratch.mkdir(exist_ok=True)
    units = make_units([file for file in files if file.suffix == ".cpp"], scratch)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(partial(passes, compiler_flags(build)), units, units.values()))
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), [Path(name) for name in sys.argv[2:]]))
