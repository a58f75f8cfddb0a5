"""Times analyses of large inputs against R, and what the R and Python packages add."""
import json
import os
import sys
import tempfile
import time
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
import pandas as pd

from timing import ROOT, SIMRUN, Run, heading, measure, row

COLUMNS = {"trial": "trial", "treatment": "Z", "outcome": "Y"}
MARKER = {"data": COLUMNS, "indices": {"marker": {"column": "S"}}}


def participants(rows: int) -> pd.DataFrame:
    draw = np.random.default_rng(1)
    trial, arm = np.arange(rows) * 20 // rows, np.arange(rows) % 2
    marker = draw.normal(arm * draw.normal(0.5, 0.5, 20)[trial])
    progression = draw.exponential(9 * np.exp(marker / 2))
    death, end = progression + draw.exponential(6, rows), draw.uniform(18, 42, rows)
    return pd.DataFrame({
        "trial": [f"T{number}" for number in trial], "Z": arm, "S": marker, "Y": draw.normal(marker),
        "site": [f"s{number}" for number in draw.integers(1000, size=rows)],
        "pfs": np.minimum(progression, end), "progressed": 1 * (progression <= end),
        "os": np.minimum(death, end), "died": 1 * (death <= end)}).round(3)


def analyze(config: dict[str, Any], file: Path) -> Run:
    path = file.with_name("analysis.json")
    path.write_text(json.dumps(config | {"leave_one_out": False}))
    return measure(SIMRUN, "analyze", path, "--data", file, "--format", "json", "--threads", 1, "--quiet")


def in_r(setup: str, work: str) -> tuple[float, float]:
    """The seconds of `work` alone, and the megabytes of the whole."""
    run = measure("Rscript", "-e", f"{setup}; cat(system.time({{{work}}})[['elapsed']])")
    return float(run.output), run.megabytes


def compare(name: str, theirs: tuple[float, float], ours: Run) -> None:
    row(name, f"{theirs[0]:.2f} s, {theirs[1]:.0f} MB", f"{ours.seconds:.3f} s, {ours.megabytes:.0f} MB",
        f"{theirs[0] / ours.seconds:.1f}")


def write_workbook(rows: pd.DataFrame, path: Path) -> None:
    """openpyxl writes the header and the other parts; its own rows would take minutes."""
    book, header = openpyxl.Workbook(write_only=True), path.with_name("header.xlsx")
    book.create_sheet().append(list(rows))
    book.save(header)
    cells = "".join(f'<c r="{letter}{{0}}" t="inlineStr"><is><t>{{{i}}}</t></is></c>' if kind == object else
                    f'<c r="{letter}{{0}}"><v>{{{i}}}</v></c>'
                    for i, (letter, kind) in enumerate(zip("ABCDEFGHI", rows.dtypes), 1))
    body = "".join(
        f'<row r="{{0}}">{cells}</row>'.format(line[0] + 2, *line[1:]) for line in rows.itertuples()
    )
    with (
        zipfile.ZipFile(header) as parts,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as out,
    ):
        for name in parts.namelist():
            out.writestr(name, parts.read(name).decode().replace("</sheetData>", body + "</sheetData>"))


def against_r(folder: Path) -> None:
    heading("Work", "R, that step alone", "simrun, the whole analysis", "Times as fast")
    file, workbook = folder / "rows.csv", folder / "rows.xlsx"
    read = f"d <- read.csv('{file}')"
    participants(20_000).to_csv(file, index=False)
    factor = {"data": COLUMNS, "indices": {"g": {"learner": {"type": "glm", "formula": "S + site"}}}}
    compare("A factor of 1,000 levels in 20,000 rows, against `lm`", in_r(read, "lm(Y ~ S + site, d)"),
            analyze(factor, file))
    participants(100_000).to_csv(file, index=False)
    hazards = {
        "data": COLUMNS | {"outcome": {"time": "os", "event": "died"}},
        "indices": {"pfs": {"time": "pfs", "event": "progressed"}},
        "effects": {"contrast": "log_hazard_ratio"},
    }
    loop = ("for (t in split(d, d$trial)) { "
            "f <- list(coxph(Surv(pfs, progressed) ~ Z, t), coxph(Surv(os, died) ~ Z, t)); "
            "crossprod(sapply(f, resid, 'dfbeta')) }")
    compare("Hazard ratios of 100,000 patients, against `read.csv` and `coxph`",
            in_r("library(survival)", f"{read}; {loop}"), analyze(hazards, file))
    kernels = measure(SIMRUN.with_name("benchmark_kernels"), "--benchmark_filter=hazard_ratios",
                      "--benchmark_format=json")
    ours = json.loads(kernels.output)["benchmarks"][0]["cpu_time"] * 1e-9
    theirs, _ = in_r(f"library(survival); {read}", loop)
    row("The loop over trials alone, in both", f"{theirs:.2f} s", f"{ours:.3f} s", f"{theirs / ours:.1f}")
    for rows in 100_000, 1_000_000:
        write_workbook(participants(rows), workbook)
        compare(f"A workbook of {rows:,} rows, against readxl",
                in_r("library(readxl)", f"read_excel('{workbook}')"), analyze(MARKER, workbook))


def packages(folder: Path) -> None:
    os.environ["SIMRUN"] = str(SIMRUN)
    sys.path.insert(0, str(ROOT / "scripts/python"))
    import simrun

    measure("R", "CMD", "INSTALL", "--no-help", f"--library={folder}", ROOT / "scripts/r")
    heading("Rows", "The command, on a CSV file", "From a data frame in R", "In Python")
    file, config = folder / "rows.csv", folder / "analysis.json"
    for count in 1000, 1_000_000:
        rows = participants(count)
        rows.to_csv(file, index=False)
        command = analyze(MARKER, file).wall_seconds
        from_r, _ = in_r(f"library(simrun, lib.loc = '{folder}'); d <- read.csv('{file}')",
                         f"analyze('{config}', d, threads = 1, quiet = TRUE)")
        start = time.monotonic()
        simrun.analyze(config, data=rows, threads=1, quiet=True)
        row(f"{count:,}", *(f"{seconds:.2f} s" for seconds in (command, from_r, time.monotonic() - start)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        against_r(Path(scratch))
        packages(Path(scratch))
